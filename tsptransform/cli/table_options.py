"""The flags that name a day's layout and tables, and say how to read them."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import click

from tsptransform.cli.options import together
from tsptransform.formats.tables.api import Reading, ReadOptions, read_tables
from tsptransform.formats.tables.stock import DATE_FIELDS
from tsptransform.formats.tables.table import DATE_ORDERS, DECIMAL_MARKS, HIDDEN_ROWS, Table

Decorator = Callable[[Any], Any]
_KINDS = {"stock": "stock", "orders": "order", "items": "item"}  # how each table's flags begin
_RULES = ("rank_by", "group_by", "zone_by")
_AS_THEY_ARE = """layout start rule as_of shelf_life single_lot stock_where order_where match ignore
    skip_unknown strict"""


def _columns(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    columns = {}
    for pair in given:
        name, equals, header = pair.partition("=")
        if not equals:
            raise click.BadParameter(f"write NAME=HEADER, as in sku=Article, not {pair!r}")
        columns[name.strip()] = header.strip()
    return columns


def _repeated(*names: str, metavar: str, help: str, **more: Any) -> Decorator:
    return click.option(
        *names, multiple=True, metavar=metavar, help=f"{help} May be repeated.", **more
    )


def _of_one(kind: str) -> Decorator:
    return together(
        _repeated(
            f"--{kind}-column",
            metavar="NAME=HEADER",
            callback=_columns,
            help=f"A header of the {kind} table, as in sku=Article.",
        ),
        click.option(f"--{kind}-sheet", metavar="NAME", help=f"The sheet with the {kind} table."),
    )


def inputs(required: bool = True) -> Decorator:
    """The flags that `pop_inputs` takes."""
    option = partial(click.option, required=required)
    return together(
        option("--layout", metavar="FILE", help="The layout file."),
        option("--stock", metavar="TABLE", help="Has location, sku and quantity."),
        option("--orders", metavar="TABLE", help="Has order, sku and quantity."),
        click.option(
            "--items", metavar="TABLE", help="Has sku, and name, barcode, unit or factor."
        ),
        click.option("--start", metavar="LOCATION", help="Start here, not where the layout says."),
        _repeated("--end", metavar="LOCATION", help="End here."),
        click.option(
            "--rule",
            type=click.Choice(list(DATE_FIELDS)),
            help="First the lots that expire first, came in first, or came in last.",
        ),
        click.option(
            "--as-of", metavar="DATE", help="Pick no lot that has expired by DATE or today."
        ),
        click.option(
            "--shelf-life", type=int, metavar="DAYS", help="Days that a lot must have left."
        ),
        click.option(
            "--rank-by",
            metavar="COLUMN",
            help="Pick SKUs by rising values of this column of --items; =-COLUMN for falling ones.",
        ),
        click.option("--single-lot", is_flag=True, help="Take each order line from one lot."),
        _repeated("--pickable", metavar="STATUS", help="Pick only stock of this status."),
        _repeated("--stock-where", metavar="HEADER=VALUE", help="Keep only such stock; also !=."),
        _repeated("--order-where", metavar="HEADER=VALUE", help="Keep only such lines; also !=."),
        _repeated(
            "--match", metavar="HEADER", help="A line takes only stock with its value there."
        ),
        _repeated("--ignore", metavar="HEADER", help="Neither use this column nor warn of it."),
        click.option("--skip-unknown", is_flag=True, help="Leave out stock at unknown locations."),
        click.option(
            "--strict", is_flag=True, help="Stop at any doubt that could mean a wrong pick."
        ),
        *map(_of_one, _KINDS.values()),
        click.option(
            "--encoding", metavar="NAME", help="The code page of tables that are not Unicode."
        ),
        click.option("--decimal", type=click.Choice(list(DECIMAL_MARKS)), help="The decimal mark."),
        click.option(
            "--date-order", type=click.Choice(DATE_ORDERS), help="As in 31/01/26 for dmy."
        ),
        click.option(
            "--hidden-rows",
            type=click.Choice(HIDDEN_ROWS),
            help="Rows that a workbook hides.  [default: skip, with a warning]",
        ),
    )


begin = click.option(
    "--begin",
    metavar="TIME",
    help="When work starts, as in 06:00, 2026-03-31T06:00+02:00 or now, for clock times.",
)


def _pickers(_: click.Context, __: click.Parameter, given: str | None) -> int | str | None:
    return int(given) if given and re.fullmatch("[+-]?[0-9]{1,18}", given) else given


#: What tables say of a floor with carts. `pop_inputs` takes these too.
floor = together(
    click.option("--group-by", metavar="HEADER", help="A cart takes orders of one value there."),
    click.option("--zone-by", metavar="HEADER", help="The stock's column of zones."),
    click.option(
        "--pickers",
        metavar="N|TABLE",
        callback=_pickers,
        help="How many work side by side; or a table with name, from, to and zones.",
    ),
    _of_one("picker"),
)


def pop_inputs(given: dict[str, Any]) -> dict[str, Any]:
    """The layout, the tables and the `ReadOptions`. Their flags are taken out of `given`."""
    shared = {key: given.pop(key) for key in ("encoding", "decimal", "date_order", "hidden_rows")}
    found = {key: given.pop(key) for key in _AS_THEY_ARE.split()}
    found |= {key: given.pop(key) or None for key in ("pickable", "end")}
    for name, kind in _KINDS.items():
        source, columns, sheet = (
            given.pop(key) for key in (name, f"{kind}_column", f"{kind}_sheet")
        )
        if source is None and (columns or sheet):
            raise click.UsageError(f"--{kind}-column and --{kind}-sheet need --{name}")
        found[name] = (
            None if source is None else Table(source, columns=columns, sheet=sheet, **shared)
        )
    found |= {key: value for key in _RULES if (value := given.pop(key, None)) is not None}
    if "picker_column" in given:
        source, columns, sheet = map(given.pop, ("pickers", "picker_column", "picker_sheet"))
        is_table = isinstance(source, str)
        found["pickers"] = (
            Table(source, columns=columns, sheet=sheet, **shared) if is_table else source
        )
    return found


def reading(found: dict[str, Any]) -> Reading:
    """Read the result of `pop_inputs`."""
    options = dict(found)
    layout, stock, orders = (options.pop(key) for key in ("layout", "stock", "orders"))
    return read_tables(layout, stock, orders, ReadOptions(**options))


def files(found: dict[str, Any]) -> list[str | None]:
    """The inputs among the result of `pop_inputs`, which no output may overwrite."""
    return [found["layout"], *(found[name].source for name in _KINDS if found[name])]
