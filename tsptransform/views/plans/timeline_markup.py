"""A timeline in HTML. Unlike a picture, its words keep their size on a narrow screen."""

from tsptransform.views.pages.markup import text
from tsptransform.views.plans.timeline import LEGEND, Bar, Timeline

_MOST_WIDE_LANES = 15
_MOST_NAMED = 5


def timeline_markup(schedule: Timeline, url: str) -> str:
    """`url` has a `{}` for a trip's number."""
    ticks = "".join(
        f'<span style="left:{at:.2%}">{name}</span>' for at, name in schedule.ticks.items()
    )
    rules = "".join(f'<span style="left:{at:.2%}"></span>' for at in schedule.ticks)
    lanes = "".join(
        f'<div class="lane"><span>Picker {picker}</span>'
        f"<div>{''.join(_bar(bar, url) for bar in bars)}</div></div>\n"
        for picker, bars in schedule.lanes.items()
    )
    bars = [bar for lane in schedule.lanes.values() for bar in lane]
    used = {"late" if bar.is_late else "trip" for bar in bars}
    used |= {"missed" if due.missed else "due" for bar in bars for due in bar.dues}
    legend = [
        f'<span><span class="{key}"></span> {LEGEND[key]}</span>' for key in LEGEND if key in used
    ]
    legend += ["<span>Due times far beyond the last trip are not marked.</span>"] * schedule.cut
    dense = " dense" * (len(schedule.lanes) > _MOST_WIDE_LANES)
    return (
        f'<div class="timeline{dense}"><div><div class="ticks">{ticks}</div>'
        f'<div class="rules">{rules}</div>\n{lanes}</div></div>'
        f'<p class="legend">{"".join(legend)}</p>\n'
    )


def _bar(bar: Bar, url: str) -> str:
    about, marks = [f"Trip {bar.trip}, {bar.when}"], []
    for due in bar.dues:
        orders = ", ".join(due.orders[:_MOST_NAMED]) + ", …" * (len(due.orders) > _MOST_NAMED)
        about.append(text(f"{'Late' if due.missed else 'On time'}: {orders}, due {due.when}"))
        kind = "missed" if due.missed else "due"
        marks.append(f'<span class="{kind}" style="left:{due.at:.2%}" title="{about[-1]}"></span>')
    return (
        f'<a class="{"late" if bar.is_late else "trip"}" href="{url.format(bar.trip)}" '
        f'style="left:{bar.begin:.2%};width:{bar.finish - bar.begin:.2%}" data-trip="{bar.trip}" '
        f'title="{"&#10;".join(about)}"><span>{bar.trip}</span></a><span>{"".join(marks)}</span>'
    )
