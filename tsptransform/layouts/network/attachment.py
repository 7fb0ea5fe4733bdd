"""Attaches locations that have coordinates to their nearest corridor."""

from collections.abc import Mapping, Sequence

import numpy as np

from tsptransform.errors import InputError
from tsptransform.layouts.network.lines import AT_NODE, Drawing, Point, Spot

_SAME = 1e-9  # of the floor's extent
_PAIRS_AT_ONCE = 500_000


def attach(
    drawing: Drawing, lines: Sequence[int], points: Mapping[str, Point], reach: float | None
) -> tuple[dict[str, Spot], dict[str, str]]:
    """Each location's spot on one of `lines`, and the reason for each that has none."""
    names = list(drawing.nodes)
    ends = [node for line in lines for node in drawing.lines[line][:2]]
    for node in ends:
        if drawing.points[node] is None:
            raise InputError(f"node {names[node]!r} needs coordinates for locations to attach to")
    if not ends:
        raise InputError("there is no edge with storage for the locations to attach to")
    corners = np.array([complex(*drawing.points[node] or ()) for node in ends])
    tails, spans = corners[0::2], corners[1::2] - corners[0::2]
    tolerance = _SAME * max(1.0, np.abs(corners).max())
    codes, targets = list(points), np.array([complex(*point) for point in points.values()])
    spots, misfits = {}, {}
    batch = max(1, _PAIRS_AT_ONCE // len(lines))
    for first in range(0, len(codes), batch):
        some = targets[first : first + batch, None]
        along = ((some - tails) * spans.conj()).real / np.maximum(np.abs(spans) ** 2, 1e-300)
        shares = along.clip(0, 1)
        feet = tails + shares * spans
        gaps = np.abs(feet - some)
        rows, nearest = np.arange(len(some)), gaps.argmin(axis=1)
        gap, share = gaps[rows, nearest], shares[rows, nearest]
        elsewhere = np.abs(feet - feet[rows, nearest, None]) > 1000 * tolerance
        torn = (elsewhere & (gaps <= gap[:, None] + tolerance)).any(axis=1)
        for row, code in enumerate(codes[first : first + batch]):
            if reach is not None and gap[row] > reach + tolerance:
                misfits[code] = f"it is {gap[row]:g} from the nearest corridor, beyond the reach"
            elif torn[row]:
                misfits[code] = (
                    "it is equally near two corridors; move it towards its own, or give the "
                    'other edge "storage": false'
                )
            else:
                spots[code] = _spot(drawing, lines[nearest[row]], share[row])
    return spots, misfits


def _spot(drawing: Drawing, index: int, share: float) -> Spot:
    line = drawing.lines[index]
    if share in (0, 1):
        return Spot(AT_NODE, line.head if share else line.tail)
    return Spot(index, round(share * line.ticks))
