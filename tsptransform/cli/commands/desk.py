"""The command `desk`."""

import threading
import webbrowser
from pathlib import Path

import click

from tsptransform.extras import import_extra


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="The port; 0 is any free one.  [default: 8470, if it is free]",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def desk(folder: Path, port: int | None, no_browser: bool) -> None:
    """Run a warehouse's days in the browser, from the exports to the printed sheets.

    FOLDER holds the site file and each day's exports and plans. An empty or new one offers an
    example. The desk serves only this machine, until Ctrl-C.
    """
    for package in ("flask", "waitress", "filelock"):
        import_extra(package, "desk", "the desk")
    from tsptransform.desk.server import serve

    def announce(address: str) -> None:
        click.echo(f"The desk is at {address}")
        if not no_browser:  # in a thread, since some browsers return only when they are closed
            opener = threading.Thread(target=webbrowser.open, args=[address], daemon=True)
            opener.start()
            opener.join(1)

    serve(folder, port, announce)
