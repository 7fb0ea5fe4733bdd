"""The charts of the studies."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tsptransform.errors import InputError
from tsptransform.extras import import_extra
from tsptransform.output import PathLike, replacing, require_writable

_MOST_PANELS = 12


def require_chart(path: PathLike) -> None:
    """Refuse before a long study, not after it."""
    if Path(path).suffix.lower() not in (".png", ".svg"):
        raise InputError(f"{path}: a chart's name must end in .png or .svg")
    require_writable(path)
    import_extra("matplotlib", "plot", "a chart")


def cross_aisle_chart(
    counts: Sequence[int],
    lengths: Sequence[float],
    spaces: Sequence[float],
    proven: Sequence[bool],
    path: PathLike,
) -> None:
    """Tour length and floor space relative to one block, as in Wildt et al. (2024), Figure 4."""
    with _figure(path, 6.4, 4) as figure:
        ax = figure.add_subplot()
        ax.axhline(1, color="0.7", linewidth=0.8)
        ax.plot(counts, spaces, "s-", color="C1", markersize=4, label="floor space")
        ax.plot(counts, lengths, "o-", color="C0", markersize=5, label="mean tour")
        if unproven := [index for index, is_proven in enumerate(proven) if not is_proven]:
            points = [counts[i] for i in unproven], [lengths[i] for i in unproven]
            ax.plot(*points, "oC0", markersize=5, markerfacecolor="white", label="not proven")
        ax.set(xlabel="cross aisles", ylabel="relative to one block")
        ax.xaxis.get_major_locator().set_params(integer=True)
        ax.yaxis.set_major_formatter("{x:.0%}")
        ax.spines[["top", "right"]].set_visible(False)
        ax.legend(frameon=False)


def solver_chart(classes: Mapping[str, Mapping[str, tuple[float, float]]], path: PathLike) -> None:
    """A panel for each class, or the last ones: each solver's mean seconds and gap in percent."""
    shown = list(classes.items())[-_MOST_PANELS:]
    solvers = list(dict.fromkeys(solver for _, points in shown for solver in points))
    columns = max(1, min(3, len(shown)))
    rows = max(1, -(-len(shown) // columns))
    height = max(3.2 * rows, 0.23 * len(solvers) + 0.3)  # so that the legend fits
    with _figure(path, 1.5 + 3 * columns, height) as figure:
        marks = {}
        for panel, (name, points) in enumerate(shown, 1):
            ax = figure.add_subplot(rows, columns, panel)
            for solver, point in points.items():
                index = solvers.index(solver)
                style = {"marker": "osD^vP*X"[index % 8], "color": f"C{index}", "alpha": 0.8}
                marks[solver] = ax.plot(*point, linestyle="", markersize=8, **style)[0]
            ax.set(xscale="log", xlabel="mean seconds", ylabel="mean gap, %")
            ax.set_title(name, fontsize=10, parse_math=False)
            ax.margins(0.15)
            ax.spines[["top", "right"]].set_visible(False)
        legend = figure.legend(marks.values(), marks, loc="outside right center", frameon=False)
        for label in legend.get_texts():
            label.set_parse_math(False)


@contextmanager
def _figure(path: PathLike, width: float, height: float) -> Iterator[Any]:
    from matplotlib.figure import Figure

    figure = Figure((width, height), layout="constrained")
    yield figure
    with replacing(path) as draft:
        figure.savefig(draft, format=Path(path).suffix[1:].lower(), dpi=120)
