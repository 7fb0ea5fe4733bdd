"""The frame of every page, and small pieces of HTML."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from html import escape
from importlib.resources import files

from tsptransform.views.text import printable


def document(title: str, kind: str, body: Iterable[str], script: str = "") -> Iterator[str]:
    """A page in pieces, so that a long one need not be held whole. `kind` names its style file."""
    yield f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{text(title)}</title>
<style>
{_resource("page.css")}{_resource(f"{kind}.css")}</style>
</head>
<body>
"""
    yield from body
    if script:
        yield f"<script>\n{_resource(script)}</script>\n"
    yield "</body>\n</html>\n"


def header(title: str, notes: Iterable[str], labels: Iterable[tuple[str, str]] = ()) -> str:
    """`labels` are the few facts that must catch the eye, each a name and a value."""
    paragraphs = "".join(f"<p>{text(note)}</p>" for note in notes)
    facts = "".join(
        f"<span>{name} <strong>{text(value)}</strong></span> " for name, value in labels
    )
    facts = facts and f'<div class="labels">{facts}</div>'
    return f"<header><h1>{text(title)}</h1>{facts}{paragraphs}</header>\n"


def links(targets: Mapping[str, str]) -> str:
    """A row of links, by their words."""
    anchors = "".join(f'<a href="{text(url)}">{text(words)}</a>' for words, url in targets.items())
    return f'<div class="links">{anchors}</div>' if targets else ""


def table(columns: dict[str, str], rows: Iterable[str], kind: str = "", title: str = "") -> str:
    """`columns` has the heading for each class of cell. `title` is printed on every page."""
    above = f'<tr class="running"><th colspan="{len(columns)}">{text(title)}</th></tr>'
    head = "".join(f'<th class="{key}">{heading}</th>' for key, heading in columns.items())
    return (
        f'<table class="{kind}">\n<thead>{above if title else ""}<tr>{head}</tr></thead>\n'
        f"<tbody>\n{''.join(rows)}</tbody></table>\n"
    )


def row(columns: Iterable[str], cells: dict[str, str], attributes: str = "") -> str:
    written = "".join(f'<td class="{key}">{cells.get(key, "")}</td>' for key in columns)
    return f"<tr{attributes}>{written}</tr>\n"


def code(name: object) -> str:
    """Kept on one line. A browser would break a location's code at a hyphen."""
    return f"<code>{text(name)}</code>"


def chip(content: object, colour: str) -> str:
    return f'<span class="chip" style="background:{colour}">{content}</span>'


def holder(name: str, order: str, facts: Sequence[str], alerts: Sequence[str]) -> str:
    """A tote of a cart or a slot of a wall, with its order."""
    red = "".join(f'<span class="alert">{text(alert)}</span>' for alert in alerts)
    return (
        f'<li><span class="tote">{name}</span> <strong>{text(order)}</strong>'
        f"<small>{text(', '.join(facts))}</small>{red}</li>"
    )


def text(value: object) -> str:
    return escape(printable(value))


@cache
def _resource(name: str) -> str:
    return files("tsptransform.views.pages").joinpath(name).read_text("utf-8")
