"""How a call wants the chain run: its split, its own transformers, and which of our aids."""

import dataclasses
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from typing import Any, Self

from tsptransform import values
from tsptransform.errors import InputError, TspTransformError, located
from tsptransform.model import AnyProblem, Problem, Route
from tsptransform.model.route import tour_route
from tsptransform.transforms.base import ChainStep, Transformer, applied
from tsptransform.transforms.positions import measured

SPLIT_NAMES = ("no", "sku", "position", "full", "cover", "best")
#: What we add to the method of Wildt et al. (2024). `plain` switches all of it off.
AIDS = {
    "start": "our own route by farthest insertion, which competes with the solver's",
    "covers": "rounds of covers, where several pieces are wanted",
    "re-splits": "random splits around the best route",
    "narrowing": "rounds on the scarcest SKUs of a large problem",
    "warm-start": "handing the solver a tour to begin from",
    "polish": "dropping needless stops, and choosing positions anew",
    "uniting": "Position-split's uniting of its last subsets",
    "penalties": "the smallest safe penalties",
    "repair": "mending a tour that breaks a cluster or a twin pair",
}


@dataclass(frozen=True)
class ChainSettings:
    """The arguments of `solve` that speak to the chain. `Options` has those for the solver."""

    split: str | None = None
    chain: Transformer | None = None
    aids: frozenset[str] = frozenset(AIDS)

    @classmethod
    def of(cls, split: object, chain: object, plain: bool, without: object = ()) -> Self:
        """The settings as a user gave them, or `InputError`."""
        named = [without] if isinstance(without, str) else values.items(without or (), "without")
        off = {values.choice(name, "aid", AIDS) for name in named}
        return cls(
            None if split is None else values.choice(split, "split", SPLIT_NAMES),
            None if chain is None else find_chain(chain),
            frozenset(() if plain else AIDS.keys() - off),
        )

    @property
    def asks_for_chain(self) -> bool:
        return self != ChainSettings()


def own_step(problem: AnyProblem, settings: ChainSettings) -> ChainStep:
    """The step of the user's chain. A link that does not support a feature is an error."""
    assert settings.chain is not None
    with running():
        step = applied(settings.chain, problem)
    if settings.split is not None and not isinstance(step.problem, Problem):
        raise InputError("the chain leaves nothing to split; give either a chain or a split")
    return step


def checked_route(problem: AnyProblem, solution: Any) -> Route:
    """The route for what a user's step has decoded, or `TourError`."""
    if not isinstance(problem, Problem):
        return tour_route(problem, solution)
    route = values.instance(solution, Route, "what the chain decodes", "a Route")
    return measured(problem, dataclasses.replace(route, optimal=False, lower_bound=None))


@contextmanager
def running() -> Iterator[None]:
    """Turn a fault in a user's transformer into an error that says where it happened."""
    try:
        yield
    except TspTransformError:
        raise
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        raise InputError(
            f"the chain failed in {frame.filename}, line {frame.lineno}: "
            f"{type(error).__name__}: {error}"
        ) from error


def find_chain(wanted: object) -> Transformer:
    """A transformer, given as itself, as what makes it, or as `MODULE:NAME` or `FILE.py:NAME`."""
    with located(f"the chain {wanted if isinstance(wanted, str) else values.shown(wanted)}"):
        try:
            found = _imported(wanted) if isinstance(wanted, str) else wanted
            found = found() if callable(found) and not isinstance(found, Transformer) else found
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"cannot be loaded: {type(error).__name__}: {error}") from error
        return values.instance(found, Transformer, "it", "a Transformer")  # type: ignore[return-value]


def _imported(text: str) -> object:
    """The module is sought as `python -m` would, and a file as `python FILE` would."""
    module, _, name = text.rpartition(":")
    if not (module and name):
        raise InputError("write it as MODULE:NAME or FILE.py:NAME")
    file = Path(module).resolve() if module.endswith(".py") else None
    if file and not file.is_file():
        raise InputError("there is no such file")
    folder = str(file.parent) if file else os.getcwd()
    sys.path.insert(0, folder)
    try:
        found = import_module(file.stem if file else module)
    finally:
        sys.path.remove(folder)
    if file and Path(found.__file__ or "").resolve() != file:
        raise InputError(f"another module is already called {file.stem!r}; rename the file")
    return attrgetter(name)(found)
