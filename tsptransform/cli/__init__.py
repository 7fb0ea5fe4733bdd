"""The command line. Its top command turns errors into one line and an exit status."""

import logging
import signal
import sys
import warnings
from functools import partial
from importlib import import_module
from typing import Any, NoReturn

import click

from tsptransform.errors import TspTransformError, TspTransformWarning
from tsptransform.runtime.interrupts import ctrl_c_unmasked, sigterm_unwinds

__all__ = ["main"]

_MODULES = {
    "routes": "solve replan check export decode solvers compile",
    "wave": "wave",
    "days": "batch inspect desk",
    "history": "replay slot",
    "studies": "generate cross-aisles bench",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
_INTERRUPTED = 128 + signal.SIGINT


def _show_log(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.meta.get(__name__):
        ctx.meta[__name__] = True  # it may stand both before and after the command's name
        logger, handler = logging.getLogger("tsptransform"), logging.StreamHandler()
        ctx.call_on_close(partial(logger.setLevel, logger.level))
        ctx.call_on_close(partial(logger.removeHandler, handler))
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)


_VERBOSE = click.Option(
    ["-v", "--verbose"],
    is_flag=True,
    expose_value=False,
    callback=_show_log,
    help="Show the log, with the incumbent and the bound over time.",
)


class _Group(click.Group):
    """Imports only the module of the command that runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(_HOMES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _HOMES:
            return None
        module = import_module(f"{__name__}.{_HOMES[cmd_name]}")
        command: click.Command = getattr(module, cmd_name.replace("-", "_"))
        if _VERBOSE not in command.params:
            command.params.append(_VERBOSE)
        return command

    def main(self, *args: Any, **kwargs: Any) -> Any:
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="backslashreplace")  # any SKU prints on any terminal
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings(), sigterm_unwinds():
            warnings.simplefilter("default", TspTransformWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            try:
                with ctrl_c_unmasked():
                    return super().invoke(ctx)
            except TspTransformError as error:
                _fail(f"error: {error}", error.exit_status)
            except BrokenPipeError:
                raise
            except OSError as error:  # such as a full disk behind standard output
                _fail(f"error: {error}", 2)
            except MemoryError:
                _fail("error: the problem does not fit into this machine's memory", 4)
            except KeyboardInterrupt:
                _fail("interrupted", _INTERRUPTED)


@click.group(
    cls=_Group, params=[_VERBOSE], context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(package_name="tsptransform", prog_name="tsptransform")
def main() -> None:
    """Route order pickers through scattered-storage warehouses.

    Exit status: 0 done, 2 bad input or usage, 3 no feasible route, 4 solver missing, unsuitable
    or failed.
    """


def _say(message: str) -> None:
    click.echo(message, err=True)


def _fail(message: str, status: int) -> NoReturn:
    _say(message)
    sys.exit(status)
