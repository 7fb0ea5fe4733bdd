"""Everything the library raises or warns about on purpose."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class TspTransformError(Exception):
    """Base of all our errors.

    Attributes:
        exit_status: What the command line exits with.
    """

    exit_status = 2


class InputError(TspTransformError, ValueError):
    """A file, value or option is malformed."""


class SizeError(InputError):
    """The input is beyond a stated size limit."""


class FrozenError(InputError, AttributeError, TypeError):
    """A problem or layout was to be changed in place."""


class TourError(InputError):
    """A tour or route does not fit its problem."""


class InfeasibleError(TspTransformError):
    """No route exists: short stock, an unreachable location, or a split that cannot serve."""

    exit_status = 3


class SolverError(TspTransformError):
    """A solver failed, or found nothing in time."""

    exit_status = 4


class MissingSolverError(SolverError):
    """The solver is unknown or not installed."""


class UnsuitableSolverError(SolverError):
    """The problem is outside the solver's scope."""


class TspTransformWarning(UserWarning):
    """The result stands, but something about it deserves a look."""


def warn(message: str) -> None:
    warnings.warn(message, TspTransformWarning, stacklevel=3)


@contextmanager
def located(where: object) -> Iterator[None]:
    """Prefix our errors with the file, line or item that they are about."""
    try:
        yield
    except TspTransformError as error:
        error.args = (f"{where}: {error}",)
        raise
