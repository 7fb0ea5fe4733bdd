"""The library's names and the command line's flags, as plain values.

`python -m tests.support.interface > tests/releases/COMMIT.json` pins them for a release.
"""

import dataclasses
import inspect
import json
import re

import click

import tsptransform as tt
from tests.support.command_line import run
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


def attributes(cls):
    """The fields of a class, and whatever its docstring lists as an attribute."""
    doc = inspect.cleandoc(cls.__doc__ or "") + "\n"
    sections = (
        "Attributes|Args" if "is also an attribute" in " ".join(doc.split()) else "Attributes"
    )
    bodies = re.findall(rf"^(?:{sections}):\n((?:(?: .*)?\n)*)", doc, re.MULTILINE)
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    listed = re.findall(r"^    (\w+):", "".join(bodies), re.MULTILINE)
    return sorted({*fields, *getattr(cls, "_fields", ()), *listed})


def _is_documented(member):
    return ":meta private:" not in (inspect.getdoc(member) or "")


def _names():
    for module in MODULES.values():
        for name in module.__all__:
            key, public = f"{module.__name__}:{name}", getattr(module, name)
            if not inspect.isclass(public):
                yield key, {"parameters": parameters(public)}
            elif issubclass(public, Exception):
                bases = [base.__name__ for base in public.__mro__[1:-3]]
                yield key, {"bases": bases, "exit_status": getattr(public, "exit_status", None)}
            else:
                made = _is_documented(public.__init__) and not inspect.isabstract(public)
                own = {"parameters": parameters(public)} if made else {}
                yield key, own | {"attributes": attributes(public)}
                yield from ((f"{key}.{member}", found) for member, found in _members(public))


def _members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("tsptransform")]
    for key in sorted({key for base in ours for key in vars(base) if key[0] != "_"}):
        member = getattr(cls, key)
        if inspect.isroutine(member) and _is_documented(member):
            yield key, {"parameters": parameters(member)} if callable(member) else {}
        elif isinstance(member, property) and _is_documented(member):
            yield key, {}


if __name__ == "__main__":
    listed = [solver["name"] for solver in json.loads(run("solvers", "--json").stdout)]
    for opening, found in (('{"names": {', dict(_names())), (' "commands": {', flags())):
        rows = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in found.items())
        print(opening, ",\n".join(rows) + "},", sep="\n")
    print(f' "solvers": {json.dumps([n for n in listed if n not in ("pyvrp", "ortools")])}}}')
