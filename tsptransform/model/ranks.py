"""Ranks: whole numbers by SKU, 0 by default, that never fall from one stop to the next."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from tsptransform import values
from tsptransform.errors import TourError, warn
from tsptransform.frozen import FrozenDict
from tsptransform.model.route import Stop
from tsptransform.model.stock import Stock

_MOST = 10**18


def checked_ranks(ranks: object) -> Mapping[str, int]:
    """The ranks as a user gave them, or `InputError`."""
    return FrozenDict(
        (
            values.text(sku, "a SKU in ranks"),
            values.whole(rank, f"the rank of {sku!r}", -_MOST, _MOST),
        )
        for sku, rank in values.mapping({} if ranks is None else ranks, "ranks").items()
    )


def warn_of_misspelt_ranks(
    ranks: Mapping[str, int], wanted: Iterable[str], stock: Iterable[Stock]
) -> None:
    """Ranks may name SKUs that are not here, but one that almost names a wanted SKU is a slip."""

    def loosely(sku: str) -> str:
        return unicodedata.normalize("NFKC", sku).strip().casefold()

    if ranks and (unranked := {loosely(sku): sku for sku in wanted if sku not in ranks}):
        for name in sorted(ranks.keys() - {row.sku for row in stock}):
            if sku := unranked.get(loosely(name)):
                warn(f"SKU {sku!a} has the rank 0, since the ranks spell it as {name!a}")


def check_rank_order(ranks: Mapping[str, int], stops: Sequence[Stop]) -> None:
    """Raise `TourError` at the first stop whose rank is lower than that of the stop before."""
    for number, (before, stop) in enumerate(pairwise(stops if ranks else ()), 2):
        if (rank := ranks.get(stop.sku, 0)) < (higher := ranks.get(before.sku, 0)):
            raise TourError(
                f"stop {number} takes SKU {stop.sku!r} of rank {rank} "
                f"after {before.sku!r} of rank {higher}"
            )
