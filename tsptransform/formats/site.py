"""The site file: how one warehouse's exports are read, as a person has confirmed it.

It is TOML with the settings, under the names of `batch`'s arguments, and each table's columns. A
table that is read by it may hold no other columns, and no other values where those are listed.
"""

import dataclasses
import os
import re
import tomllib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, time
from pathlib import Path
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.errors import InputError, TspTransformWarning, located
from tsptransform.formats.files import read_text
from tsptransform.formats.json_text import VERSION
from tsptransform.formats.tables.api import SCHEMAS, Reading, ReadOptions, read_tables
from tsptransform.formats.tables.cells import as_text
from tsptransform.formats.tables.confirmed import Surprise, SurpriseError, listing, surprises_in
from tsptransform.formats.tables.dates import moment
from tsptransform.formats.tables.filters import conditions, texts_of
from tsptransform.formats.tables.reader import likely_columns
from tsptransform.formats.tables.table import (
    AUTO,
    HISTORY_FIELDS,
    IGNORED,
    UNUSED,
    ConfirmedTable,
    Listed,
    Table,
    paths_of,
)
from tsptransform.formats.tables.vocabulary import plain, word, words
from tsptransform.formats.times_text import merged_times
from tsptransform.model.plans.rules import COUNTED, checked_cart
from tsptransform.model.times import as_times
from tsptransform.output import PathLike, write_lines
from tsptransform.remarks import Remarks

#: For each table, the fields that a column can be.
FIELDS = {table: schema.fields for table, schema in SCHEMAS.items()}
FIELDS["orders"] += HISTORY_FIELDS
#: How the settings of a single table begin, as in stock_sheet.
PREFIXES = {"stock": "stock", "orders": "order", "items": "item", "pickers": "picker"}
#: The settings that all tables share.
SHARED = ("encoding", "decimal", "date_order", "hidden_rows")

_PATHS = ("layout", *PREFIXES, "zones", "bins")
_OF_CARTS = "cart pickers begin group_by zone_by stations zones wall goal method"
_OF_STUDIES = "wage moves bins plot_format"
_KINDS: dict[tuple[Any, str], str] = {
    (str, "text"): """layout stock items bins start rule as_of begin rank_by group_by zone_by method
        solver split plot_format encoding decimal date_order hidden_rows stock_sheet order_sheet
        item_sheet picker_sheet""",
    (bool, "true or false"): "single_lot skip_unknown strict partial plain",
    (int, "a whole number"): "shelf_life wall seed jobs runs moves",
    (int | float, "a number"): "time_limit wage",
    (list, "a list of texts"): "end pickable stock_where order_where match ignore",
    (str | list, "a file, or a list of them"): "orders",
    (dict, "a table such as { a = 1 }"): """cart times stations goal parameters stock_column
        order_column item_column picker_column""",
    (int | str | list, "a number or a file"): "pickers",
    (str | dict, "a file or a table of zones"): "zones",
}
#: Each setting, with its type and how messages call that.
SETTINGS = {key: kind for kind, keys in _KINDS.items() for key in keys.split()}
_QUOTED = r'"(?:[^"\\\n]|\\.)*"' r"|'[^'\n]*'"
_OURS = "# now: "  # how the comments begin that a save may replace
_INTRODUCTION = """\
# How this warehouse's exports are read. Use it with --site; a flag goes before what stands here.
# Paths are relative to this file.
#
# A column's `use` is one of our fields, such as "sku", or else:
#   "auto"     it is read by its header and values, as its comment says
#   "unused"   it decides nothing, but gets a warning if it looks as if it should
#   "ignored"  it is neither used nor warned of
# A column that is not listed stops the run, and so does a value that its `values` lack. Remove
# `values` where any will do. To leave rows out, filter them: order_where = ["Status!=Held"].
"""


class Preview(NamedTuple):
    """A column of a file: its header, what it would be read as, and a few of its values."""

    header: str
    use: str
    samples: tuple[str, ...]


@dataclass(frozen=True)
class Site:
    """How one warehouse's exports are read: what a site file holds.

    The methods that read tables take today's settings, such as `orders="today.csv"`, which go
    before those of the site.

    Attributes:
        settings: The flags, under the names of `batch`'s arguments. A table's own are named like
            its flags, as `stock_sheet` is.
        columns: For each table that has been confirmed, its headers with their uses and values.
        path: The file that it was read from.

    Raises:
        InputError: A setting or a column's use is unknown or malformed.
    """

    settings: Mapping[str, Any] = field(default_factory=dict)
    columns: Mapping[str, Mapping[str, Listed]] = field(default_factory=dict)
    path: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        given = values.record(self.settings, "settings", (), SETTINGS)
        checked = {key: _checked(key, value) for key, value in given.items() if _is_set(value)}
        object.__setattr__(self, "settings", checked)
        for table, listed in values.record(self.columns, "columns", (), FIELDS).items():
            _check_uses(table, listed)

    def changed(self, **settings: Any) -> "Site":
        """The site with other settings.

        Args:
            settings: Each replaces the site's. None removes it.

        Returns:
            A new site.
        """
        return dataclasses.replace(self, settings={**self.settings, **settings})

    def merged(self, today: Mapping[str, Any]) -> dict[str, Any]:
        """The settings, with today's over them. A flag replaces only what it speaks of.

        :meta private:
        """
        found = dict(self.settings)
        for key, value in today.items():
            old = found.get(key)
            if not _is_set(value) or not old:
                found[key] = value if value is False or not old else old
            elif key.endswith("_where"):
                anew = conditions(value, key)
                headers = {plain(condition.header) for condition in anew}
                kept = [c for c in conditions(old, key) if plain(c.header) not in headers]
                found[key] = list(map(str, kept + anew))
            elif key in ("match", "ignore"):
                found[key] = list(dict.fromkeys([*old, *texts_of(value, key)]))
            elif key == "times" and isinstance(value, Mapping):
                found[key] = merged_times(old, value)
            elif key.endswith("_column") or key in ("stations", "parameters"):
                found[key] = {**old, **value}
            else:
                found[key] = value
        return found

    def arguments(self, call: str = "batch", /, **today: Any) -> dict[str, Any]:
        """The keyword arguments of a call. Its tables raise `SurpriseError` when they are read.

        Args:
            call: "batch" or "wave".
            today: Today's settings, and any other arguments of the call.

        Returns:
            What `batch(**arguments)` or `wave(**arguments)` takes.

        Raises:
            InputError: The layout, the stock or the orders are missing.
        """
        is_batch = values.choice(call, "call", ("batch", "wave")) == "batch"
        foreign = _OF_STUDIES.split() + ([] if is_batch else _OF_CARTS.split())
        found = with_tables(self.merged(today), self)
        found = {k: v for k, v in found.items() if v is not None and k not in foreign}
        _require_tables(found)
        return {("problem" if is_batch and k == "layout" else k): v for k, v in found.items()}

    def reading(self, **today: Any) -> Reading:
        """The day and the account of its tables, as `inspect` shows them. Surprises do not stop it.

        :meta private:
        """
        return read_with(with_tables(self.merged(today), self, refuses=False))

    def confirmed(self, **today: Any) -> "Site":
        """The site with today's settings, and with all that today's tables hold.

        Args:
            today: Today's settings.

        Returns:
            A new site, which keeps what was decided.

        Raises:
            InputError: The tables cannot be read with these settings.
        """
        return self.confirmed_by(self.reading(**today), today)

    def confirmed_by(self, reading: Reading, today: Mapping[str, Any]) -> "Site":
        """As `confirmed`, for tables that have been read already.

        :meta private:
        """
        settings, columns = self.merged(today), dict(self.columns)
        for exported in reading.tables.as_exported:
            table = exported.schema.kind
            listed = columns[table] = listing(exported)
            # What stands at a column is not said a second time, or an edit there would not count.
            key, uses = f"{PREFIXES[table]}_column", {e.use for e in listed.values() if e.named}
            settings[key] = {f: h for f, h in (settings.get(key) or {}).items() if f not in uses}
        return Site(settings | {"ignore": None}, columns, self.path)

    def surprises(self, **today: Any) -> list[Surprise]:
        """What today's tables hold that the site does not list.

        Args:
            today: Today's settings.

        Returns:
            All surprises. With none, the tables may be planned.

        Raises:
            InputError: The tables cannot be read with these settings.
        """
        with _quiet():
            try:
                read_with(with_tables(self.merged(today | {"strict": False}), self))
            except SurpriseError as error:
                return list(error.surprises)
        return []

    def accept(self, surprise: Surprise, pick: bool = True) -> "Site":
        """The site that lists a surprise. A new column is then read like any other.

        Args:
            surprise: One of `surprises`.
            pick: For a new value of the stock or the orders. False leaves its rows out. True lets
                them pass the site's filters, though a word such as "cancelled" still bars them.

        Returns:
            A new site.
        """
        table, header, value = surprise.table, surprise.column, surprise.value
        listed, settings = dict(self.columns.get(table, {})), dict(self.settings)
        header = ConfirmedTable(None, listed=listed).listed_as(header) or header
        entry = listed.get(header, Listed(AUTO))
        if surprise.gone:
            listed.pop(header, None)
        elif value is None or entry.values is None:
            listed[header] = entry
        else:
            listed[header] = entry._replace(values=tuple(dict.fromkeys((*entry.values, value))))
        if value is not None and table in ("stock", "orders"):
            key = f"{PREFIXES[table]}_where"
            own = [
                c for c in conditions(settings.get(key), key) if plain(c.header) == plain(header)
            ]
            if not pick or any(condition.keeps for condition in own):
                settings[key] = [*settings.get(key, ()), f"{header}{'=' if pick else '!='}{value}"]
            if pick and entry.use == "status" and word(value) not in words("stock", "skip"):
                known = [
                    v for v in entry.values or () if not v or word(v) in words("stock", "pick")
                ]
                settings["pickable"] = [*settings.get("pickable", known), value]
        return Site(settings, {**self.columns, table: listed}, self.path)

    def with_use(self, table: str, header: str, use: str) -> "Site":
        """The site with another use for a column. One that had that field before becomes "auto".

        Args:
            table: "stock", "orders", "items" or "pickers".
            header: The column's header.
            use: One of the table's fields, such as "sku"; or "auto", "unused" or "ignored".

        Returns:
            A new site.

        Raises:
            InputError: The table or the use is unknown.
        """
        is_field = use in FIELDS[values.choice(table, "table", FIELDS)]
        listed = {
            name: Listed(AUTO, entry.values) if is_field and entry.use == use else entry
            for name, entry in self.columns.get(table, {}).items()
        }
        header = ConfirmedTable(None, listed=listed).listed_as(header) or header
        is_open = is_field and use not in ("status", "unit", "owner", "warehouse")
        kept = None if is_open or header not in listed else listed[header].values
        listed[header] = Listed(use, kept, is_field)
        key = f"{PREFIXES[table]}_column"
        others = {f: h for f, h in self.settings.get(key, {}).items() if f != use and h != header}
        return Site({**self.settings, key: others}, {**self.columns, table: listed}, self.path)

    def preview(self, table: str, source: Any) -> list[Preview]:
        """A table's columns, even if one that is required cannot be found.

        Args:
            table: "stock", "orders", "items" or "pickers".
            source: The table's file.

        Returns:
            Each column's header, its likely use, and a few of its values.

        Raises:
            InputError: The file is no table.
        """
        values.choice(table, "table", FIELDS)
        given = with_tables(self.merged({table: source}), self)[table]
        with _quiet():
            columns = likely_columns(given, SCHEMAS[table], Remarks())
        found = []
        for at, header in enumerate(columns.headers):
            key = given.listed_as(header)
            usual = (
                given.listed[key].use if key else AUTO if columns.header.knows(header) else UNUSED
            )
            use = next((f for f in columns.fields if columns.fields[f] == at), usual)
            samples = tuple(filter(None, dict.fromkeys(map(as_text, columns.cells[at][:200]))))
            found.append(Preview(header, use, samples[:5]))
        return [column for column in found if column.header or column.samples]

    def text(self, path: PathLike) -> str:
        """What `save` would write.

        :meta private:
        """
        import tomlkit  # slow to import, and needed only here

        source = next((p for p in (path, self.path) if p and os.path.isfile(p)), None)
        if source and (content := read_text(source).content).strip():
            read_site(source)  # so that no other file is overwritten
            document = tomlkit.parse(content)
        else:
            document = tomlkit.parse(f"{_INTRODUCTION}\nversion = {VERSION}\n")
        folder = os.path.dirname(os.path.realpath(path))
        settings = _with_paths(self.settings, lambda given: _relative(given, folder))
        _update(document.setdefault("settings", tomlkit.table()), settings, {})
        for table, listed in self.columns.items():
            tables = document.setdefault("columns", tomlkit.table(is_super_table=True))
            entries = {header: _entry(entry) for header, entry in listed.items()}
            remarks = {header: entry.remark for header, entry in listed.items()}
            _update(tables.setdefault(table, tomlkit.table()), entries, remarks)
        # tomlkit writes \e, an escape that Python's reader does not know.
        return re.sub(_QUOTED, _with_old_escapes, tomlkit.dumps(document))

    def save(self, path: PathLike) -> None:
        """Write the site file. The comments of the one that is there stay.

        Args:
            path: The file.

        Raises:
            InputError: It cannot be written, or something other than a site file is there.
        """
        write_lines(path, [self.text(path)])


def read_site(path: PathLike) -> Site:
    """Read a site file.

    Args:
        path: The file, as `inspect --save` or `Site.save` wrote it.

    Returns:
        The site, whose paths are absolute.

    Raises:
        InputError: The file cannot be read, or is malformed.
    """
    with located(path):
        try:
            found = tomllib.loads(read_text(path).content)
        except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            hint = "; write a path with / or in 'single quotes'" * bool(
                re.search("scape|hex", str(error))
            )
            raise InputError(f"this is no TOML, as a site file is: {error}{hint}") from None
        values.record(found, "a site file", ["version"], ["settings", "columns"])
        if values.whole(found["version"], "the version", 1) > VERSION:
            raise InputError(f"it is of version {found['version']}, which needs a newer release")
        folder = os.path.dirname(os.path.realpath(path))
        settings = _with_paths(
            values.mapping(found.get("settings", {}), "settings"),
            lambda given: os.path.join(folder, os.path.expanduser(given)),
        )
        columns = {
            table: {h: _listed(table, h, entry) for h, entry in values.mapping(own, table).items()}
            for table, own in values.mapping(found.get("columns", {}), "columns").items()
        }
        return Site(settings, columns, os.fspath(path))


def with_tables(
    settings: Mapping[str, Any], site: Site | None, refuses: bool = True
) -> dict[str, Any]:
    """The settings with a `Table` for each table, in place of those that say how to read it."""
    found = dict(settings)
    shared = {key: found.pop(key, None) for key in SHARED}
    for name, prefix in PREFIXES.items():
        columns, sheet = found.pop(f"{prefix}_column", None), found.pop(f"{prefix}_sheet", None)
        source = found.get(name)
        if source is None or (
            name == "pickers" and not paths_of(source) and not isinstance(source, Table)
        ):
            continue
        own: dict[str, Any] = {"source": source, "columns": columns or {}, "sheet": sheet, **shared}
        if isinstance(source, Table):
            own |= {
                key: value for key, value in vars(source).items() if key in own and _is_set(value)
            }
        if site is None:
            found[name] = Table(**own)
        else:
            listed = site.columns.get(name, {})
            found[name] = ConfirmedTable(**own, listed=listed, site=site.path, refuses=refuses)
    return found


def read_with(given: Mapping[str, Any], loads: Sequence[str] | None = None) -> Reading:
    """Read the result of `with_tables`, as `batch` would if a setting speaks of carts.

    `loads` are the columns that carts limit; by default, those of the setting `cart`.
    """
    _require_tables(given)
    known = {option.name for option in dataclasses.fields(ReadOptions)} - {"pickers"}
    options = {key: value for key, value in given.items() if key in known and value is not None}
    options |= {
        "loads": loads or [name for name in given.get("cart") or () if name not in COUNTED],
        "with_due": has_carts(given),
        "order_fields": HISTORY_FIELDS if given["orders"].columns.keys() & HISTORY_FIELDS else (),
        "has_zones": bool(given.get("zones")),
        "pickers": given["pickers"] if isinstance(given.get("pickers"), Table) else None,
    }
    return read_tables(given["layout"], given["stock"], given["orders"], ReadOptions(**options))


def has_carts(settings: Mapping[str, Any]) -> bool:
    return any(settings.get(key) is not None for key in _OF_CARTS.split())


def accepted_in(reading: Reading) -> list[Surprise]:
    """The surprises that a reading has let pass, in the tables that its site had confirmed."""
    tables = [c for c in reading.tables.as_exported if getattr(c.table, "listed", None)]
    return [surprise for columns in tables for surprise in surprises_in(columns)]


def _require_tables(given: Mapping[str, Any]) -> None:
    for key in ("layout", "stock", "orders"):
        if given.get(key) is None:
            raise InputError(f"neither the site nor the call names the {key}")


@contextmanager
def _quiet() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TspTransformWarning)
        yield


def _is_set(value: object) -> bool:
    """The command line gives None, False or nothing for a flag that is not there."""
    is_empty = isinstance(value, list | tuple | dict) and not value
    return not (value is None or value is False or is_empty)


def _checked(key: str, value: Any) -> Any:
    """A setting as TOML can hold it."""
    kind, described = SETTINGS[key]
    if isinstance(value, date | time):
        value = value.isoformat() + (
            f"[{z}]" if (z := getattr(getattr(value, "tzinfo", None), "key", "")) else ""
        )
    elif key.endswith("_where"):
        value = list(map(str, conditions(value, key)))
    elif key in _PATHS and (paths := paths_of(value)):
        value = [os.path.abspath(path) for path in paths]
        value = value if value[1:] else value[0]
    elif kind is list:
        value = [value] if isinstance(value, str) else values.items(value, key)
        value = [values.instance(text, str, f"each entry of {key}", "text") for text in value]
    elif key == "times" and hasattr(value, "to_dict"):
        value = value.to_dict()
    if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
        raise InputError(f"the setting {key} must be {described}, not {values.shown(value)}")
    with located(f"the setting {key}"):
        if key == "cart":
            checked_cart(value)
        elif key == "times":
            as_times(value)
        elif key in ("as_of", "begin"):
            moment(value, "it")
        elif key in SHARED:
            Table(None, **{key: value})
    return value


def _check_uses(table: str, listed: Mapping[str, Listed]) -> None:
    taken: dict[str, str] = {}
    for header, entry in listed.items():
        with located(f"the column {header!r} of the {table}"):
            use = values.choice(entry.use, "use", (*FIELDS[table], AUTO, UNUSED, IGNORED))
            if use in FIELDS[table] and taken.setdefault(use, header) != header:
                raise InputError(f"{taken[use]!r} is the {use} already; give one another use")


def _listed(table: str, header: str, entry: Any) -> Listed:
    what = f"the column {header!r} of the {table}"
    entry = {"use": entry} if isinstance(entry, str) else entry
    values.record(entry, what, ["use"], ["values", "named"])
    shown = entry.get("values")
    shown = None if shown is None else tuple(map(as_text, values.items(shown, f"{what}: values")))
    return Listed(entry["use"], shown, values.flag(entry.get("named", False), f"{what}: named"))


def _entry(entry: Listed) -> dict[str, Any]:
    found: dict[str, Any] = {"use": entry.use} | ({"named": True} if entry.named else {})
    return found if entry.values is None else found | {"values": list(entry.values)}


def _with_paths(settings: Mapping[str, Any], change: Any) -> dict[str, Any]:
    found = dict(settings)
    for key in _PATHS:
        if paths := paths_of(found.get(key)):
            found[key] = list(map(change, paths)) if paths[1:] else change(paths[0])
    return found


def _relative(path: str, folder: str) -> str:
    real = os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))
    try:
        return Path(os.path.relpath(real, folder)).as_posix()
    except ValueError:  # it lies on another drive
        return Path(path).as_posix()


def _update(table: Any, wanted: Mapping[str, Any], remarks: Mapping[str, str]) -> None:
    """Change only what differs, so that a person's comments and order stay."""
    held = table.unwrap()
    for key in held.keys() - wanted.keys():
        del table[key]
    for key, value in wanted.items():
        old = table[key] if key in held else None
        trivia, is_same = getattr(old, "trivia", None), held.get(key) == value
        comment = getattr(trivia, "comment", "")
        if remark := "".join(filter(str.isprintable, remarks.get(key, ""))):
            comment = _OURS + remark if not comment or comment.startswith(_OURS) else comment
        elif comment.startswith(_OURS) and not is_same:
            comment = ""
        if isinstance(old, Mapping) and isinstance(value, Mapping):
            _update(old, value, {})
        elif not is_same:
            table[key] = _inline(value)
        if (trivia := getattr(table[key], "trivia", None)) and trivia.comment != comment:
            trivia.comment_ws, trivia.comment = " " * bool(comment), comment


def _with_old_escapes(quoted: re.Match[str]) -> str:
    if quoted[0].startswith("'"):
        return quoted[0]
    return re.sub(r"\\.", lambda escape: escape[0].replace("\\e", "\\u001b"), quoted[0])


def _inline(value: Any) -> Any:
    import tomlkit

    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({str(k): _inline(v) for k, v in value.items() if v is not None})
        return table
    if isinstance(value, list | tuple):
        array = tomlkit.array()
        array.extend(_inline(float("inf") if entry is None else entry) for entry in value)
        return array
    return tomlkit.item(value)
