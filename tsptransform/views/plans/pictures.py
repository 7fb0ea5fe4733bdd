"""A whole plan on the floor and, in a picture that stands alone, its timeline below."""

from collections.abc import Iterator, Sequence
from textwrap import wrap

import numpy as np

from tsptransform.model import Problem
from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.views.plans.summary import plan_summary
from tsptransform.views.plans.timeline import timeline
from tsptransform.views.plans.timeline_picture import with_timeline
from tsptransform.views.scenes import key, marks
from tsptransform.views.scenes.arrows import arrowheads, keeping_right
from tsptransform.views.scenes.backdrop import backdrop
from tsptransform.views.scenes.dots import dot_radius, pooled
from tsptransform.views.scenes.label_space import LabelSpace
from tsptransform.views.scenes.scene import (
    INK,
    MUTED,
    Discs,
    Item,
    Layer,
    Points,
    Scene,
    Shapes,
    Style,
)
from tsptransform.views.steps import Step
from tsptransform.views.text import counted, rounded

MOST_WALKS = 5  # more would not fit side by side in an aisle
DOTS = "A dot marks where trips stop; the larger it is, the more stops."
_POOL = 9  # points


def trip_colour(number: int, count: int) -> str:
    return marks.COLOURS[number - 1] if count <= MOST_WALKS else marks.BLUE


def plan_picture(
    site: Problem,
    walks: Sequence[Sequence[Step]],
    unseen: bool = False,
    room: complex | None = None,
) -> Scene:
    """A few trips show as walks, and many as their stops. With `unseen`, all have a walk."""
    floor, space, few = backdrop(site.layout, room), LabelSpace(), len(walks) <= MOST_WALKS
    ends = dict.fromkeys(walked[-1].location for walked in walks) or site.end
    terminals = floor.terminals(space, site.start, ends)
    layers = [floor.signs(space)]
    stops = [floor.shelves(step.location for step in walked[:-1]) for walked in walks]
    if not few:
        layers.append(Layer("picks", list(_dots(np.concatenate(stops)))))
    for number, walked in enumerate(walks if few or unseen else (), 1):
        corners = [site.start, *(name for step in walked for name in step.corners[1:])]
        colour = trip_colour(number, len(walks)) if few else INK
        line = keeping_right(floor.way(corners), 2.6 * (number if few else 1.5) - 1.3)
        items: list[Item] = [
            Shapes([line], Style(stroke=colour, width=1.8)),
            Shapes(arrowheads([line], spacing=260, size=7) if few else [], Style(colour)),
            Discs(stops[number - 1].tolist(), 0.9 * dot_radius(len(walked)), Style(colour)),
        ]
        layers.append(Layer("walk" if few else "walk unseen", items, number))
    return floor.under([*layers, terminals])


def _dots(points: Points) -> Iterator[Discs]:
    """A dot's area grows with its stops."""
    centres, counts = pooled(points, _POOL)
    if len(counts):
        largest = 0.55 * _POOL if len(counts) > 600 else 0.8 * _POOL
        radii = np.maximum(1, np.round(4 * largest * np.sqrt(counts / max(counts.max(), 4))) / 4)
        for radius in np.unique(radii).tolist():
            yield Discs(centres[radii == radius].tolist(), radius, Style(marks.BLUE))


def plan_scene(
    problem: BatchingProblem, plan: Plan, walks: Sequence[Sequence[Step]], title: str
) -> Scene:
    legend: list[key.Row] = [[Discs([key.MIDDLE], 4, Style(marks.BLUE)), key.words(DOTS, MUTED)]]
    if len(walks) <= MOST_WALKS:
        legend = [
            [
                *marks.numbered(key.MIDDLE, number, trip_colour(number, len(walks))),
                key.words(f"{counted(len(trip.orders), 'order')}, length {rounded(trip.length)}"),
            ]
            for number, trip in enumerate(plan.trips, 1)
        ]
    lines = plan_summary(problem, plan).split("\n")
    facts = [part for line in lines for part in wrap(line, 56, subsequent_indent="\u00a0" * 3)]
    scene = key.with_key(plan_picture(problem.site, walks), [title, *facts], legend)
    if (schedule := timeline(problem, plan)) is None:
        return scene
    return with_timeline(scene, schedule)
