"""Applegate, Bixby, Chvátal and Cook's Concorde, as an executable or through pyconcorde,
and its heuristic linkern.
"""

import os
import re
from importlib.util import find_spec
from itertools import permutations
from pathlib import Path

import numpy as np

from tsptransform.model import TSP
from tsptransform.runtime.deadlines import seconds_left
from tsptransform.runtime.isolation import Sandbox
from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.solvers.external import programs

_OPTIMUM = re.compile(r"^Optimal Solution: ([0-9]+)\.0+\s*$", re.MULTILINE)
_CRASH = re.compile(r"^FATAL ERROR", re.MULTILINE)  # after which it sleeps for an hour
_TINY, _TINY_WEIGHT = 9, 32_767  # Concorde refuses heavier weights on so few nodes
_SO_FAR = "so-far.tour"
_PYCONCORDE_HINT = "install jvkersch/pyconcorde from GitHub (it is not on PyPI)"


class PyConcorde(Solver):
    name = "pyconcorde"
    accepts = ("tsp",)
    proves = True
    licence = "academic use only"
    install = _PYCONCORDE_HINT
    isolation = "never"  # it isolates the native call itself

    def is_available(self) -> bool:
        spec = find_spec("concorde")  # an unrelated project on PyPI has this name too
        folders = (spec and spec.submodule_search_locations) or []
        return any(Path(folder, "tsp.py").exists() for folder in folders)

    def max_weight(self, nodes: int) -> int:
        return _max_weight(nodes)

    def solve(self, problem: TSP, options: Options) -> Answer:
        if len(problem) <= 4 or (len(problem) <= _TINY and problem.weights.max() > _TINY_WEIGHT):
            return _enumerate(problem)
        with Sandbox(self.name, _CRASH) as sandbox:
            answer = self._run(sandbox, problem, options)
            # A heuristic tour is saved early on, which proves nothing.
            saved = [path.name for path in sorted(sandbox.folder.glob("*.sol"))]
            saved = saved if sandbox.timed_out else []
            return answer or Answer(programs.read_tour(self, sandbox, problem, options, *saved))

    def _run(self, sandbox: Sandbox, problem: TSP, options: Options) -> Answer | None:
        arguments = (problem, _seed(options), options.deadline)
        answer: Answer | None = sandbox.call(
            _call_pyconcorde, arguments, options.deadline, preload=(__name__, "concorde.tsp")
        )
        return answer


class Concorde(PyConcorde):
    """Concorde, which proves symmetric tours optimal. It is for academic use only.

    Args:
        executable: Its path. The default is that in TSPTRANSFORM_CONCORDE, then `concorde` on the
            PATH, and then the package pyconcorde.

    Raises:
        InputError: `executable` is no path.
    """

    name = "concorde"
    install = f"put concorde on the PATH or in TSPTRANSFORM_CONCORDE, or {_PYCONCORDE_HINT}"

    def __init__(self, executable: str | os.PathLike[str] | None = None) -> None:
        self._wanted = programs.configured(executable, "TSPTRANSFORM_CONCORDE")
        self._program = programs.find_program(self._wanted or "concorde")
        if self._wanted:
            self.install = f"{self._wanted!r} is not an executable file; {self.install}"

    def is_available(self) -> bool:
        return bool(self._program) or (not self._wanted and super().is_available())

    def _run(self, sandbox: Sandbox, problem: TSP, options: Options) -> Answer | None:
        if not self._program:
            return super()._run(sandbox, problem, options)
        # No -x, which makes success exit with 255, and no -u, which it would report as optimal.
        command = [self._program, "-s", str(_seed(options)), "-o", programs.TOUR_FILE]
        command.append(programs.problem_file(problem))
        programs.run(sandbox, problem, command, options)
        if sandbox.timed_out:
            return None
        tour = programs.read_tour(self, sandbox, problem, options, programs.TOUR_FILE)
        stated = _OPTIMUM.search(sandbox.output())
        return Answer(tour, optimal=bool(stated and int(stated[1]) == problem.length(tour)))


class Linkern(Solver):
    """Concorde's chained Lin-Kernighan heuristic (Applegate, Cook and Rohe 2003)."""

    name = "linkern"
    accepts = ("tsp",)
    licence = "academic use only"
    install = "put linkern, which comes with Concorde, on the PATH or in TSPTRANSFORM_LINKERN"
    takes_start = True
    isolation = "never"  # it isolates the program itself

    def __init__(self) -> None:
        wanted = programs.configured(None, "TSPTRANSFORM_LINKERN")
        self._program = programs.find_program(wanted or "linkern")
        if wanted:
            self.install = f"{wanted!r} is not an executable file; {self.install}"

    def is_available(self) -> bool:
        return self._program is not None

    def max_weight(self, nodes: int) -> int:
        return _max_weight(nodes)

    def solve(self, problem: TSP, options: Options) -> Answer:
        if len(problem) <= _TINY:  # on which it makes no kicks
            return _enumerate(problem)
        command = [self._program, "-Q", "-s", str(_seed(options)), "-o", programs.TOUR_FILE]
        command += ["-R", str(min(options.runs * len(problem), 2**31 - 1))]  # kicks
        if options.deadline is not None:
            # It counts processor time, so on a busy machine it may be killed before it writes.
            command += ["-t", f"{max(0.01, options.seconds_left / 2):.3f}", "-S", _SO_FAR]
        with Sandbox(self.name, _CRASH) as sandbox:
            if options.start is not None:
                cycle = " ".join(map(str, [len(problem), *options.start]))
                (sandbox.folder / "start.cycle").write_text(f"{cycle}\n")
                command += ["-y", "start.cycle"]
            command.append(programs.problem_file(problem))
            programs.run(sandbox, problem, command, options)
            files = (programs.TOUR_FILE, _SO_FAR)
            return Answer(programs.read_tour(self, sandbox, problem, options, *files))


def _max_weight(nodes: int) -> int:
    return min(10**8, (2**31 - 1) // nodes)


def _seed(options: Options) -> int:
    return options.seed % 2**30 + 1  # pyconcorde's seed 0 means the clock


def _call_pyconcorde(problem: TSP, seed: int, deadline: float | None) -> Answer | None:
    from concorde.tsp import TSPSolver

    solver = TSPSolver.from_tspfile(programs.write_problem(problem))
    seconds = -1 if deadline is None else max(0.01, seconds_left(deadline))
    tour, value, success, found, timed_out = solver.solve(seconds, False, seed)
    if not found:
        return None
    # `success` stays true after a time-out.
    return Answer(
        tour.tolist(), optimal=success and not timed_out and value == problem.length(tour)
    )


def _enumerate(problem: TSP) -> Answer:
    """Try every tour, where Concorde refuses the problem or returns nonsense."""
    tours = np.array([(0, *rest) for rest in permutations(range(1, len(problem)))])
    lengths = problem.weights[tours, np.roll(tours, -1, axis=1)].sum(axis=1)
    return Answer(tours[lengths.argmin()].tolist(), optimal=True, details={"enumerated": True})
