"""Shows which way a line is walked. Most lines have a few points, too few for numpy to pay."""

from bisect import bisect_left
from itertools import accumulate, pairwise

import numpy as np

from tsptransform.views.scenes.scene import Paths, Points

_TINY = 1e-6
_ARROWHEAD = (0.6, -0.5 + 0.52j, -0.25, -0.5 - 0.52j)


def keeping_right(path: Points, offset: float) -> Points:
    """A path moved to its right, so that the ways there and back lie side by side."""
    hops = [
        (tail, head - tail) for tail, head in pairwise(path.tolist()) if abs(head - tail) > _TINY
    ]
    if not hops:
        return path[:1]
    rights = [-1j * step / abs(step) for _, step in hops]
    moved = [hops[0][0] + offset * rights[0]]
    for (point, _), (before, after) in zip(hops[1:], pairwise(rights), strict=True):
        between = before + after
        if abs(between) < 1:  # so sharp a turn that the two sides would meet far away
            moved += [point + offset * before, point + offset * after]
        elif abs(after - before) > _TINY:
            moved.append(point + 2 * offset * between / abs(between) ** 2)
    return np.array([*moved, path[-1] + offset * rights[-1]])


def arrowheads(paths: Paths, spacing: float, size: float) -> Points:
    """Evenly spread along each path that is long enough for one."""
    heads = []
    for points in (path.tolist() for path in paths):
        steps = [head - tail for tail, head in pairwise(points)]
        walked = [0, *accumulate(map(abs, steps))]
        count = max(1, round(walked[-1] / spacing)) if walked[-1] >= 5 * size else 0
        for number in range(count):
            # Off the middle, so that those of the ways there and back do not meet.
            at = (number + 0.6) * walked[-1] / count
            index = bisect_left(walked, at) - 1
            length = abs(steps[index])
            heading = steps[index] / length
            # An arrowhead on a corner would point past it.
            margin = min(1.5 * size, length / 2)
            middle = points[index] + min(max(at - walked[index], margin), length - margin) * heading
            heads.append([middle + size * heading * corner for corner in _ARROWHEAD])
    return np.array(heads, np.complex128).reshape(-1, len(_ARROWHEAD))
