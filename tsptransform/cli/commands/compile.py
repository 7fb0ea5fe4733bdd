"""The command `compile`."""

import click

from tsptransform.errors import InputError
from tsptransform.pipeline.warm_up import compile_kernels
from tsptransform.runtime.compiler.cache import writable_folder


@click.command()
def compile() -> None:
    """Compile everything now, for images and servers.

    Otherwise, large work compiles what it needs when it first needs it. The machine code suits this
    processor, and is kept in NUMBA_CACHE_DIR if that is set.
    """
    if not compile_kernels():
        click.echo("Everything is compiled already.")
    elif folder := writable_folder():
        click.echo(f"Compiled everything into {folder}.")
    else:
        raise InputError("the machine code cannot be kept; set NUMBA_CACHE_DIR to a folder")
