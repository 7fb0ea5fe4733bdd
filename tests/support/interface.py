"""The library's names and the command line's flags, as plain values."""

import inspect

import click

import tsptransform as tt
from tsptransform import solvers, transforms
from tsptransform.cli import main

MODULES = {module.__name__: module for module in (tt, transforms, solvers)}


def parameters(function):
    """Each is `name` or `name=default`, after a `*` if it can only be given by keyword."""
    return [
        "*" * (found.kind is found.KEYWORD_ONLY)
        + name
        + ("" if found.default is found.empty else f"={found.default!r}")
        for name, found in inspect.signature(function).parameters.items()
        if found.kind is not found.VAR_KEYWORD
    ]


def flags(command=main, name="tsptransform"):
    """For each command, its arguments in order, and what each of its flags takes."""
    own = {"arguments": [p.name for p in command.params if isinstance(p, click.Argument)]}
    for option in command.params:
        if isinstance(option, click.Option):
            default = option.default if isinstance(option.default, str | int | float) else None
            takes = {
                "values": 0 if option.is_flag else option.nargs,
                "default": default or None,
                "required": option.required,
                "repeats": option.multiple,
                "choices": list(getattr(option.type, "choices", ())),
            }
            found = {key: value for key, value in takes.items() if value}
            own |= dict.fromkeys([*option.opts, *option.secondary_opts], found)
    found, context = {name: own}, click.Context(command)
    for word in command.list_commands(context) if isinstance(command, click.Group) else ():
        found |= flags(command.get_command(context, word), f"{name} {word}")
    return found
