"""The command `solvers`."""

import json

import click

from tsptransform.cli import options
from tsptransform.cli.terminal import table
from tsptransform.solvers.registry import all_solvers


@click.command()
@options.as_json
def solvers(as_json: bool) -> None:
    """List the solvers, and how to get those that are missing."""
    known = [(solver, solver.is_available()) for solver in all_solvers()]
    if as_json:
        fields = ("name", "accepts", "proves", "licence", "install")
        listed = [{f: getattr(s, f) for f in fields} | {"available": there} for s, there in known]
        click.echo(json.dumps(listed))
        return
    rows = [
        (
            solver.name,
            ", ".join(solver.accepts),
            "yes" if solver.proves else "no",
            solver.licence,
            "installed" if there else f"missing: {solver.install}",
        )
        for solver, there in known
    ]
    click.echo(table(("Solver", "Accepts", "Proves", "Licence", "Status"), rows))
