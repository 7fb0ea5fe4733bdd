"""Lists the orders that could not be served."""

from collections.abc import Mapping

from tsptransform.views.text import counted, printable

_MOST_SHOWN = 10


def failures(errors: Mapping[str, object]) -> str:
    lines = [f"  {printable(order)}: {error}" for order, error in errors.items()]
    if more := len(lines[_MOST_SHOWN:]):
        lines[_MOST_SHOWN:] = [f"  and {more:,} more; --json and -o list them all"]
    return "\n".join([f"{counted(len(errors), 'order')} could not be served", *lines])
