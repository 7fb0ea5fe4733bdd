"""Size limits, checked before anything of that size is allocated."""

from tsptransform.errors import SizeError

MAX_NODES = 10_000  # of one distance matrix: 800 MB
MAX_JUNCTIONS = 1_000_000
MAX_DRAWN = 100_000  # junctions that a few numbers may stand for, where each is held by itself
MAX_NESTED_FLOORS = 8
MAX_CELLS = 1_000_000  # of one aisle
MAX_LISTED = 10_000_000  # locations or rows that a generator fills
MAX_QUANTITY = 10**12
MAX_QUANTITY_DECIMALS = 9
MAX_TRIPS_OF_ORDER = 2000
MAX_SECONDS = 10**9  # of any one of the `times`


def require_at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise SizeError(f"{count:,} {what} are beyond the limit of {limit:,}")
