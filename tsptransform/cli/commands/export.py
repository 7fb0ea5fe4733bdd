"""The command `export`."""

from typing import Any

import click

from tsptransform.cli import options
from tsptransform.cli.inputs import load
from tsptransform.formats import exports
from tsptransform.output import require_writable
from tsptransform.transforms.tours import TOUR_KINDS


@click.command()
@options.reading
@options.times
@click.option("--to", type=click.Choice(TOUR_KINDS), required=True, help="The kind to write.")
@click.option("-o", "--output", metavar="OUT", required=True, help="The TSPLIB file.")
@options.split
@options.chain
@options.plain
@click.option(
    "--max-weight",
    type=int,
    metavar="N",
    help="Scale weights down to at most N.  [default: what LKH and Concorde take]",
)
def export(
    file: str,
    blocks: int | None,
    convert: str | None,
    partial: bool,
    times: dict[str, Any] | None,
    output: str,
    **settings: Any,
) -> None:
    """Write a TSPLIB file for any solver, and OUT.decode.json beside it."""
    options.refuse_overwriting(output, file)
    require_writable(output)
    exports.export(load(file, blocks, convert, partial, times), output, **settings)
    click.echo(f"Wrote {output} and {output}{exports.COMPANION_SUFFIX}.", err=True)
