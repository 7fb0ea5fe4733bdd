"""The instances of a benchmark, and the solvers that compete on them."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.formats.exports import COMPANION_SUFFIX
from tsptransform.formats.reader import read
from tsptransform.output import PathLike
from tsptransform.pipeline.chains import AIDS, ChainSettings
from tsptransform.planning.batching.planner import METHODS
from tsptransform.solvers import CommandSolver, Solver
from tsptransform.solvers.registry import find_solver

_SUFFIXES = (".json", ".txt", ".tsp", ".atsp", ".gtsp", ".ctsp", ".sop")
_SETTINGS: dict[str, Callable[[str], Any]] = {
    "split": str,
    "chain": str,
    "runs": int,
    "seed": int,
    "time-limit": float,
}


class Case(NamedTuple):
    """One instance of a benchmark."""

    group: str  # the class that it is averaged in
    name: str
    load: Callable[[], Any]  # anew for each solver, so that none finds distances ready


@dataclass(frozen=True)
class Contender:
    """A solver with its settings, written as in `lkh,runs=10,without=polish,MAX_TRIALS=50`."""

    label: str
    solver: str
    settings: dict[str, Any] = field(default_factory=dict)
    program: Solver | None = None  # a command, which runs in place of a solver of that name

    @classmethod
    def parse(cls, text: str, **usual: Any) -> "Contender":
        """`usual` are arguments of `solve` that hold unless the text says otherwise."""
        solver, *parts = (part.strip() for part in text.split(","))
        settings = usual | {"parameters": dict(usual.get("parameters") or {})}
        for key, has_value, value in (part.partition("=") for part in parts):
            with located(f"the solver {text!r}"):
                if not has_value:
                    settings[values.choice(key, "switch", ("plain",))] = True
                elif key == "without":
                    aids = {*settings.get(key, ()), values.choice(value, "aid", AIDS)}
                    settings[key] = sorted(aids)
                elif key not in _SETTINGS:
                    settings["parameters"][key] = value
                else:
                    try:
                        settings[key.replace("-", "_")] = _SETTINGS[key](value)
                    except ValueError:
                        raise InputError(f"{key} must be a number, not {value!r}") from None
        return cls(text, solver, {key: value for key, value in sorted(settings.items()) if value})

    def run_by(self, template: str, accepts: str) -> "Contender":
        """The same settings for a command, whose template is its label."""
        program = CommandSolver(template, accepts=accepts)
        label = template + self.label.removeprefix(self.solver)
        return Contender(label, program.name, self.settings, program)

    @property
    def key(self) -> str:
        """All that tells its runs from others of the same label."""
        settings = self.settings | ({"accepts": self.program.accepts[0]} if self.program else {})
        return json.dumps(settings) if settings else ""

    def require(self) -> None:
        """Refuse before a long benchmark what cannot run."""
        if self.program or self.solver not in METHODS:
            find_solver(self.program or self.solver)
        ChainSettings.of(self.settings.get("split"), self.settings.get("chain"), False)


def problem_files(paths: Iterable[PathLike]) -> list[Path]:
    """The files named, and the problem files in the folders named."""
    files = []
    for path in map(Path, paths):
        if not path.is_dir():
            files.append(path)
            continue
        found = [file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES]
        found = [file for file in found if not file.name.endswith(COMPANION_SUFFIX)]
        if not found:
            raise InputError(f"{path}: the folder holds no {', '.join(_SUFFIXES)} file")
        files += sorted(found, key=lambda file: values.code_order(file.name))
    return list(dict.fromkeys(files))


def file_cases(paths: Iterable[PathLike], blocks: int | None) -> list[Case]:
    """A file's class is its name without the closing `_number`."""
    files = problem_files(paths)
    distinct = len({file.name for file in files}) == len(files)
    return [
        Case(
            re.sub(r"[_-][0-9]+$", "", file.stem) + (f" ({blocks} blocks)" if blocks else ""),
            file.name if distinct else str(file),
            partial(read, file, blocks=blocks),
        )
        for file in files
    ]


def by_class(cases: Iterable[Case]) -> dict[str, list[Case]]:
    classes: dict[str, list[Case]] = {}
    for case in cases:
        classes.setdefault(case.group, []).append(case)
    return classes


def sampled(cases: Iterable[Case], size: int | None) -> list[Case]:
    """The first `size` of each class."""
    return [case for members in by_class(cases).values() for case in members[:size]]
