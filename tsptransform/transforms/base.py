"""Transformers, the steps they return, and chains of both."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from tsptransform import values
from tsptransform.errors import InputError, warn
from tsptransform.model import AnyProblem, TourProblem

_Kind = TypeVar("_Kind")


@dataclass(frozen=True, eq=False)
class Step(ABC):
    """A transformed problem, and the way back from its tours. `Transformer.apply` returns one.

    Attributes:
        source: The problem that was transformed.
        problem: The problem that it became. If that is a picking problem, as `Narrow` gives, then
            `decode` gets a `Route` of it in place of a tour.
    """

    source: AnyProblem
    problem: TourProblem

    @abstractmethod
    def decode(self, tour: Iterable[int], *, repair: bool = False) -> Any:
        """Turn a tour of `problem` into a solution of `source`.

        Args:
            tour: Nodes of `problem`, counted from 0, in any rotation.
            repair: Whether to mend a tour that breaks a cluster or a twin pair.

        Returns:
            A `Route` if the source is a picking problem, else its tour as a list of nodes.

        Raises:
            TourError: If `tour` is no tour of `problem`, or is broken and not to be repaired.
        """

    @abstractmethod
    def objective(self, value: float) -> float:
        """Turn a tour's length into the source's objective, by taking off what was added.

        Args:
            value: The length of a tour of `problem` that breaks no cluster and no twin pair.

        Returns:
            The objective of that tour in `source`.
        """

    @property
    def exact(self) -> bool:
        """Whether the optimum, and so every lower bound, carries back through `objective`.

        A step counts as lossy unless its class says `exact = True`, since proofs rest on this.
        """
        return False


class ExactStep(Step):
    """A step that loses no best tour."""

    @property
    def exact(self) -> bool:
        return True


class Transformer(ABC):
    """A stateless rule that turns one kind of problem into another.

    `first >> second` is the transformer that applies one after the other.

    Attributes:
        supports: The `features` of a problem that it minds, such as "times" and "ranks". `solve`
            and `export` refuse to hand it a problem with any other.
    """

    supports: ClassVar[Collection[str]] = ()

    @abstractmethod
    def apply(self, problem: AnyProblem) -> Step:
        """Transform a problem.

        Args:
            problem: A problem of the kind that this transformer takes. It stays as it is.

        Returns:
            The step, which holds the new problem and decodes its tours.

        Raises:
            InputError: If the problem is of another kind, or the result would be too large.
            InfeasibleError: If this is a split that cannot serve the demand.
        """

    def __rshift__(self, other: "Transformer") -> "Transformer":
        return Chain((self, other)) if isinstance(other, Transformer) else NotImplemented


@dataclass(frozen=True, kw_only=True)
class PaperTransformer(Transformer):
    """A transformer of Wildt et al. (2024). `plain` turns off what we add to it."""

    plain: bool = False

    def __post_init__(self) -> None:
        values.flag(self.plain, "plain")


def expect(transformer: Transformer, problem: object, kind: type[_Kind]) -> _Kind:
    if not isinstance(problem, kind):
        raise InputError(
            f"{type(transformer).__name__} takes a {kind.__name__}, not a {type(problem).__name__}"
        )
    return problem


def applied(transformer: Transformer, problem: AnyProblem, *, strict: bool = True) -> "ChainStep":
    """Apply link after link. One that lacks a feature is an error if `strict`, else a warning."""
    steps: list[Step] = []
    reached = problem
    for link in _links(transformer):
        name = type(link).__name__
        features = getattr(reached, "features", ())
        if lacking := sorted(feature for feature in features if feature not in link.supports):
            message = f"{name} does not say that it minds {' or '.join(lacking)}; "
            message += f"if it does, give its class `supports = {tuple(lacking)!r}`"
            if isinstance(reached, TourProblem):
                message += ", and else put `Canonical()` before it"
            if strict:
                raise InputError(message)
            warn(message)
        steps.append(values.instance(link.apply(reached), Step, f"what {name} returns", "a Step"))
        reached = values.instance(steps[-1].problem, AnyProblem, f"what {name} makes", "a problem")
    return ChainStep(problem, steps[-1].problem, tuple(steps))


def _links(transformer: Transformer) -> list[Transformer]:
    if isinstance(transformer, Chain):
        return [link for part in transformer.links for link in _links(part)]
    return [transformer]


@dataclass(frozen=True)
class Chain(Transformer):
    """Transformers that are applied one after the other."""

    links: tuple[Transformer, ...]

    def apply(self, problem: AnyProblem) -> Step:
        return applied(self, problem, strict=False)

    def __repr__(self) -> str:
        return " >> ".join(map(repr, self.links))


@dataclass(frozen=True, eq=False)
class ChainStep(Step):
    """The steps of a chain, as one."""

    steps: tuple[Step, ...]

    def decode(self, tour: Iterable[int], *, repair: bool = False) -> Any:
        for step in reversed(self.steps):
            tour = step.decode(tour, repair=repair)
        return tour

    def objective(self, value: float) -> float:
        for step in reversed(self.steps):
            value = step.objective(value)
        return value

    @property
    def exact(self) -> bool:
        """A link that returns the step of another problem than its own has changed something."""
        given = [self.source, *(step.problem for step in self.steps)]
        pairs = zip(self.steps, given, strict=False)
        return all(step.exact is True and step.source is source for step, source in pairs)
