"""A problem just large enough to reach every kernel of this package."""

from tsptransform.model import ATSP
from tsptransform.solvers.base import Options
from tsptransform.solvers.or_opt.solver import OrOpt


def warm_up() -> None:
    OrOpt().solve(ATSP([[(b - a) % 4 for a in range(4)] for b in range(4)]), Options())
