"""A Sphinx extension that fills the reference pages from the code.

A page asks for its part with a comment, which leaves the Markdown readable in the repository:
`<!-- names of: layouts model -->` or `<!-- commands -->`.
"""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
from sphinx.util import logging

import tsptransform
from tsptransform import solvers, transforms
from tsptransform.cli import main

PUBLIC = [(m, name) for m in (tsptransform, transforms, solvers) for name in m.__all__]


def setup(app: Any) -> dict[str, bool]:
    app.connect("source-read", _fill)
    app.connect("env-check-consistency", _require_every_name)
    return {"parallel_read_safe": True}


def _fill(app: Any, page: str, source: list[str]) -> None:
    text = re.sub(r"<!-- names of: (.*) -->", lambda m: "".join(_names(m[1].split())), source[0])
    text = re.sub(r"<!-- commands -->", lambda _: "".join(_commands()), text)
    if text != source[0]:
        app.env.note_reread()  # Sphinx does not see that a docstring has changed

    def unlinked(link: re.Match[str]) -> str:
        """The site does not hold the rest of the repository, so it only names such paths."""
        target = (Path(app.srcdir, page).parent / link[2]).resolve()
        return link[0] if target.is_relative_to(app.srcdir) else f"`{link[1].strip('`')}`"

    source[0] = re.sub(r"\[([^\]]*)\]\((\.\./[^)]*)\)", unlinked, text)


def _names(homes: list[str]) -> Iterator[str]:
    """The public names that are defined in these modules, in the modules' order."""
    for home in homes:
        found = [(m, name) for m, name in PUBLIC if _lives_in(getattr(m, name), home)]
        for module, name in sorted(found, key=lambda pair: _place(getattr(*pair))):
            thing = getattr(module, name)
            if inspect.isfunction(thing):
                body = f".. autofunction:: {module.__name__}.{name}"
            else:
                body = f".. autoclass:: {module.__name__}.{name}\n   {_class_options(thing)}"
            yield f"```{{eval-rst}}\n{body}\n```\n\n"


def _lives_in(thing: Any, home: str) -> bool:
    return f"{thing.__module__}.".startswith(f"tsptransform.{home}.")


def _place(thing: Any) -> tuple[int, str, int]:
    """Functions go first, and a class before those that extend it."""
    bases = [c for c in getattr(thing, "__mro__", ()) if _is_public(c)]
    return len(bases), thing.__module__, inspect.getsourcelines(thing)[1]


def _is_public(thing: Any) -> bool:
    return any(getattr(module, name) is thing for module, name in PUBLIC)


def _class_options(cls: type) -> str:
    """Each method is shown once, at the topmost public class that has it."""
    parents = [base for base in cls.__mro__[1:] if _is_public(base)]
    members = [
        key
        for key, member in inspect.getmembers_static(cls)
        if key[0] != "_"
        and any(key in vars(c) for c in cls.__mro__ if c.__module__.startswith("tsptransform"))
        and not any(hasattr(parent, key) for parent in parents)
        and (inspect.isroutine(member) or isinstance(member, property))
        and key not in getattr(cls, "_fields", ())
        and ":meta private:" not in (inspect.getdoc(getattr(cls, key)) or "")
    ]
    options = [f":members: {', '.join(members)}"] if members else []
    if parents and set(cls.__bases__) <= {*parents, ValueError}:
        options.append(":show-inheritance:")
    return "\n   ".join(options)


def _commands() -> Iterator[str]:
    """Each command's help, under a heading that other pages can link to."""
    top = click.Context(main, info_name="tsptransform")
    for name in main.list_commands(top):
        command = main.get_command(top, name)
        assert command is not None
        context = click.Context(command, parent=top, info_name=name)
        usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
        yield f"#### {name}\n\n```text\n{usage}\n```\n\n{_markdown(command.help or '')}\n\n"
        options = [option for option in command.params if isinstance(option, click.Option)]
        for flag, text in filter(None, (option.get_help_record(context) for option in options)):
            yield f"`{flag}`\n: {_markdown(text)}\n\n"


def _markdown(help_text: str) -> str:
    """Flags become code, unless they stand in backticks already."""
    text = inspect.cleandoc(help_text).replace("*", r"\*")
    return re.sub(r"`[^`]*`|--[a-z][a-z-]*", lambda m: f"`{m[0].strip('`')}`", text)


def _require_every_name(app: Any, env: Any) -> None:
    shown = env.domains["py"].objects
    for module, name in PUBLIC:
        if f"{module.__name__}.{name}" not in shown:
            logging.getLogger(__name__).warning("no page of docs/api/ shows %s", name)
