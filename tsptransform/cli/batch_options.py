"""Flags that describe a floor with its carts and pickers, and a plan that is under way."""

from typing import Any

import click

from tsptransform.cli.options import together


def _limits(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, Any] | None:
    limits: dict[str, Any] = {}
    for pair in (pair for text in given for pair in text.split(",")):
        name, written = map(str.strip, pair.partition("=")[::2])
        if name in limits:
            raise click.BadParameter(f"{name!r} is limited twice")
        limits[name] = _number(
            written, f"write NAME=LIMIT, as in orders=12,weight=7.5, not {pair!r}"
        )
    return limits or None


def _stations(
    _: click.Context, __: click.Parameter, given: tuple[str, ...]
) -> dict[str, str] | None:
    stations: dict[str, str] = {}
    for pair in given:
        group, equals, location = map(str.strip, pair.rpartition("="))
        if not (group and equals and location):
            raise click.BadParameter(f"write GROUP=LOCATION, as in DHL=X3-8, not {pair!r}")
        if stations.setdefault(group, location) != location:
            raise click.BadParameter(f"group {group!r} has two stations")
    return stations or None


def _trips(_: click.Context, __: click.Parameter, given: str | None) -> list[int] | None:
    if given is None:
        return None
    numbers: list[int] = []
    for part in filter(None, map(str.strip, given.split(","))):
        low, dash, high = part.partition("-")
        ends = [low, high if dash else low]
        if not all(end.isdecimal() and len(end) < 7 for end in ends) or int(low) > int(ends[1]):
            raise click.BadParameter(f"write trips' numbers, as in 1-4,7, not {part!r}")
        numbers += range(int(low), int(ends[1]) + 1)
    return numbers


def _stop(_: click.Context, __: click.Parameter, given: str | None) -> list[float] | None:
    hint = f"write TRIP:STOP or TRIP:STOP:FOUND, as in 3:5:1, not {given!r}"
    return None if given is None else [_number(part, hint) for part in given.split(":")]


def _moment(_: click.Context, __: click.Parameter, given: str | None) -> float | str | None:
    try:
        return None if given is None else float(given)
    except ValueError:
        return given


def _number(written: str, hint: str) -> float:
    try:
        return int(written) if written.isdecimal() else float(written)
    except ValueError:
        raise click.BadParameter(hint) from None


cart = click.option(
    "--cart",
    multiple=True,
    metavar="NAME=LIMIT,...",
    callback=_limits,
    help="What a trip may carry, as in orders=12,weight=150. orders, lines and pieces are "
    "counted; any other name is a column of --items or --orders.",
)
#: The rules of a floor that no table gives, under the names that `batch` has for them.
rules = together(
    click.option(
        "--zones", metavar="FILE", help="A JSON file with each zone's locations, start, end, cart."
    ),
    click.option(
        "--station",
        "stations",
        multiple=True,
        metavar="GROUP=LOCATION",
        callback=_stations,
        help="Where a group's trips end. May be repeated.",
    ),
    click.option(
        "--wall", type=int, metavar="N", help="Pick, then sort at a wall that holds N orders."
    ),
    click.option(
        "--goal",
        multiple=True,
        metavar="NAME=N",
        callback=_limits,
        help="Serve only enough whole orders for N pieces, lines or orders, and choose which.",
    ),
)
under_way = together(
    click.option("--earlier", metavar="PLAN", help="The plan that is under way."),
    click.option("--begun", metavar="TRIPS", callback=_trips, help="Its begun trips, as in 1-4,7."),
    click.option("--finished", metavar="TRIPS", callback=_trips, help="Those that are over."),
    click.option(
        "--booked",
        metavar="TRIPS",
        callback=_trips,
        help="Finished trips whose pieces the stock no longer holds.",
    ),
    click.option(
        "--now",
        metavar="S|TIME",
        callback=_moment,
        help="When new trips may begin: a second, or with --begin a date and time. Without "
        "--begun, it tells which trips have begun.",
    ),
    click.option(
        "--empty",
        metavar="TRIP:STOP[:FOUND]",
        callback=_stop,
        help="A bin held only FOUND pieces (by default none): mend every trip that stops there.",
    ),
)
