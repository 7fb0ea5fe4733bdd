"""Shows which way a line is walked."""

from itertools import pairwise

import numpy as np

from tsptransform.plots.scenes.scene import Paths, Points

_TINY = 1e-6
_ARROWHEAD = np.array([0.6, -0.5 + 0.52j, -0.25, -0.5 - 0.52j])


def keeping_right(path: Points, offset: float) -> Points:
    """A path moved to its right, so that the ways there and back lie side by side."""
    path = _corners_of(path)
    if len(path) < 2:
        return path
    steps = np.diff(path)
    rights = (-1j * steps / np.abs(steps)).tolist()
    moved = [path[0] + offset * rights[0]]
    for point, (before, after) in zip(path[1:-1], pairwise(rights), strict=True):
        between = before + after
        if abs(between) < 1:  # so sharp a turn that the two sides would meet far away
            moved += [point + offset * before, point + offset * after]
        else:
            moved.append(point + 2 * offset * between / abs(between) ** 2)
    return np.array([*moved, path[-1] + offset * rights[-1]])


def arrowheads(paths: Paths, spacing: float, size: float) -> Points:
    """Evenly spread along each path that is long enough for one."""
    heads = [np.empty((0, len(_ARROWHEAD)), np.complex128)]
    for path in paths:
        steps = np.diff(path)
        walked = np.append(0, np.abs(steps).cumsum())
        if walked[-1] < 5 * size:
            continue
        count = max(1, round(walked[-1] / spacing))
        # Off the middle, so that those of the ways there and back do not meet.
        at = (np.arange(count) + 0.6) * walked[-1] / count
        step = np.searchsorted(walked, at) - 1
        heading = steps[step] / np.abs(steps[step])
        # An arrowhead on a corner would point past it.
        margin = np.minimum(1.5 * size, np.abs(steps[step]) / 2)
        along = np.clip(at - walked[step], margin, np.abs(steps[step]) - margin)
        heads.append((path[step] + along * heading)[:, None] + size * heading[:, None] * _ARROWHEAD)
    return np.concatenate(heads)


def _corners_of(path: Points) -> Points:
    path = path[np.append(True, np.abs(np.diff(path)) > _TINY)]
    steps = np.diff(path)
    straight = np.abs(np.diff(steps / np.abs(steps))) < _TINY
    return np.delete(path, 1 + np.flatnonzero(straight))
