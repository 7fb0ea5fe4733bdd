"""Solves a picking problem through one GTSP, or through the best of several."""

from contextlib import suppress

from tsptransform.errors import InfeasibleError, SizeError, SolverError, warn
from tsptransform.model import Problem
from tsptransform.pipeline.incumbent import Incumbent
from tsptransform.pipeline.rounds import is_new, narrowed_rounds, resplit_rounds
from tsptransform.pipeline.tours import is_timeout, require_time
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.transforms.narrow import SMALL, usual_size
from tsptransform.transforms.splits import SPLITS, FullSplit, PositionSplit, SplitStep

SPLIT_NAMES = ("no", "sku", "position", "full", "best")
_QUICKLY_SOLVED_WHOLE = 200  # positions
_FULL_SPLIT_GROWTH = 8  # nodes for each position, beyond which it costs more than it gains


def solve_by_splits(problem: Problem, solver: Solver, split: str, options: Options) -> Answer:
    """The best tour of candidate nodes. It has a bound only from a split that loses nothing."""
    # A named split, the plain chain and a GTSP solver are asked for to see what they give alone.
    helped = split == "best" and not options.plain and "gtsp" not in solver.accepts
    best = Incumbent(problem, solver, options, competes=helped)
    try:
        if helped or options.deadline is not None:
            best.begin()
        if split != "best":
            require_time(SPLITS[split]().size(problem), solver, options)
            best.challenge(split, one_split(problem, split, options.plain), False)
        else:
            _try_all(best, narrows=helped and not solver.proves)
    except OutOfTime:
        pass
    except SolverError as error:
        if not is_timeout(error, options):
            if best.found is None:
                raise
            warn(f"the best route so far is returned, since {error}")
    except KeyboardInterrupt:
        if best.found is None:
            raise
        best.interrupted = True
    if best.found is None:
        warn(
            f"{solver.name} found no tour within the time limit, so the route is only a first guess"
        )
    return best.answer()


def one_split(problem: Problem, split: str, plain: bool) -> SplitStep:
    """The named split; for "best", the most promising one."""
    if split != "best":
        return SPLITS[split](plain=plain).apply(problem)
    step = PositionSplit(plain=plain).apply(problem)
    return step if step.exact or _too_fine(problem) else FullSplit(plain=plain).apply(problem)


def _try_all(best: Incumbent, narrows: bool) -> None:
    seen: set[object] = set()
    positions = len(best.problem.candidates) - 1
    # A list with little choice of positions is best solved whole, but a long one takes its time.
    hurried = best.options.deadline is not None and positions > _QUICKLY_SOLVED_WHOLE
    if not narrows or (positions <= usual_size(best.tour) and not hurried):
        if _try_schemes(best, seen) or best.options.plain:
            return
        if not narrows or positions <= SMALL:
            with suppress(SizeError):
                resplit_rounds(best, seen)
            return
    narrowed_rounds(best)


def _try_schemes(best: Incumbent, seen: set[object]) -> bool:
    """Tell whether that settles it, as a split does that loses nothing."""
    problem, options = best.problem, best.options
    # The paper knows only whole pieces, so even the plain chain skips too many fractions.
    units = (problem.candidates.as_quantity(sku, 1) for sku in range(len(problem.lines) + 1))
    skips_fine = not options.plain or min(units) < 1
    for name, scheme in SPLITS.items():
        if scheme is FullSplit and skips_fine and _too_fine(problem):
            continue
        try:
            require_time(scheme().size(problem), best.solver, options)
            step = scheme(plain=options.plain).apply(problem)
        except (InfeasibleError, SizeError, OutOfTime):
            if best.found is None:  # the first, Position-split, can always serve
                raise
            continue
        if is_new(step, seen):
            best.challenge(name, step, True)
        if step.exact or best.interrupted or not options.seconds_left:
            return True
    return False


def _too_fine(problem: Problem) -> bool:
    return FullSplit().size(problem) > max(200, _FULL_SPLIT_GROWTH * len(problem.candidates))
