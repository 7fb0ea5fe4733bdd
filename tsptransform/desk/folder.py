"""The desk's folder, and its history of steps.

Exports, layouts, plans and steps get new names, and never change. `desk.json` says which step is
the present one. It is written last, so an action that is cut short has not happened.
"""

import hashlib
import itertools
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.formats.files import inside, read_text
from tsptransform.formats.json_text import VERSION, check_version, json_lines, parse_json
from tsptransform.formats.reader import read_plan
from tsptransform.model.plans import Plan
from tsptransform.output import made_folder, replacing, write_lines

SITE, HEAD = "site.toml", "desk.json"
_Record = TypeVar("_Record", "DayStep", "Head")


@dataclass(frozen=True, kw_only=True)
class DayStep:
    """The day as it stands after one action. Its paths are relative to the folder."""

    what: str = ""
    at: str = ""
    before: str = ""  # the step that this one follows
    site: tuple[str, ...] = ()  # the site file's text before and after, if this step changed it
    day: str = ""
    is_example: bool = False
    stock: str = ""
    orders: tuple[str, ...] = ()
    begin: str = ""
    pickers: str = ""  # a number or a table, where today differs from the site file
    closed: tuple[str, ...] = ()
    plan: str = ""  # the folder of plan.json and its sheets
    begun: tuple[int, ...] = ()
    done: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Head:
    """Where the desk stands in its history, and what is still to be done about the paper."""

    step: str = ""
    proposal: str = ""  # a step that waits to be accepted
    undone: tuple[str, ...] = ()
    paper_day: str = ""  # the day of which the next three speak
    throw_away: tuple[int, ...] = ()
    to_print: tuple[int, ...] = ()
    hand_over: tuple[int, ...] = ()  # printed trips that have gone to another picker


class Folder:
    """One warehouse's files. The caller sees to it that one thread at a time changes them."""

    def __init__(self, root: Path) -> None:
        self.root = made_folder(root).resolve()
        self.head = self._read(Head, HEAD) if self.path(HEAD).exists() else Head()
        self.step = self.step_at(self.head.step)

    def path(self, name: str) -> Path:
        with located(name):
            return inside(self.root, self.root / name)

    def new_name(self, folder: str, stem: str, suffix: str = "") -> str:
        """A name that nothing has yet: `stem`, or else `stem-2` and so on."""
        taken = {path.name.lower() for path in made_folder(self.path(folder)).iterdir()}
        names = (f"{stem}{f'-{n}' * (n > 1)}{suffix}" for n in itertools.count(1))
        return Path(folder, next(name for name in names if name.lower() not in taken)).as_posix()

    def new_day(self) -> str:
        return self.new_name("days", f"{datetime.now():%Y-%m-%d}")

    def keep(self, folder: str, kind: str, given_name: str, content: bytes) -> str:
        """Store an upload. Only letters and digits of its name are used, after its `kind`."""
        stem, dot, suffix = re.split(r"[/\\]", given_name)[-1].rpartition(".")
        words = re.findall(r"[^\W_]+", (stem if dot else suffix)[:40])
        suffix = f".{suffix.lower()}" if dot and re.fullmatch("[A-Za-z]{1,7}", suffix) else ""
        stem = "-".join([kind, *(word for word in words if word.lower() != kind)])
        name = self.new_name(folder, stem, suffix)
        with replacing(self.path(name)) as draft:
            draft.write_bytes(content)
        return name

    def site_text(self) -> str:
        path = self.path(SITE)
        with located(SITE):
            return read_text(path).content if path.exists() else ""

    def fingerprint(self) -> str:
        """Of the site file and of the history. By it, a page proves that it is up to date."""
        site = path.read_bytes() if (path := self.path(SITE)).exists() else b""
        return " ".join(
            hashlib.sha256(part).hexdigest() for part in (site, repr(self.head).encode())
        )

    def step_at(self, name: str) -> DayStep:
        return self._read(DayStep, name) if name else DayStep()

    def plan_of(self, step: DayStep) -> Plan | None:
        return _stored_plan(self.path(f"{step.plan}/plan.json")) if step.plan else None

    def history(self) -> Iterator[DayStep]:
        """Today's steps, the latest first."""
        name = self.head.step
        while name.startswith(f"{self.step.day or 'setup'}/"):
            yield (step := self.step_at(name))
            name = step.before

    def following(self, what: str, **changes: Any) -> DayStep:
        """The next step, not yet taken. Another `day` begins with nothing."""
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        day = self.step if changes.get("day", self.step.day) == self.step.day else DayStep()
        fresh = replace(day, what=what, at=now, before=self.head.step, site=())
        return replace(fresh, **changes)

    def with_orders(self, name: str) -> DayStep:
        """The step that adds a table of orders, uploaded today; without one, the present step."""
        if not name:
            return self.step
        if self.path(name).parent != self.path(f"{self.step.day}/exports"):
            raise InputError("That is none of today's exports.")
        return self.following("Added orders", orders=(*self.step.orders, name))

    def take(self, what: str, site: str | None = None, **changes: Any) -> None:
        """Take a step at once. `site` is the site file's new text."""
        changes["site"] = () if site is None else (self.site_text(), site)
        self._go(self._written(self.following(what, **changes)), undone=())

    def propose(self, step: DayStep) -> None:
        self._save(replace(self.head, proposal=self._written(step)))

    def accept(self) -> None:
        if self.head.proposal:
            self._go(self.head.proposal, undone=())

    def decline(self) -> None:
        self._save(replace(self.head, proposal=""))

    def undo(self) -> None:
        if self.head.step:
            self._go(self.step.before, (*self.head.undone, self.head.step), backwards=True)

    def redo(self) -> None:
        if self.head.undone:
            self._go(self.head.undone[-1], self.head.undone[:-1])

    def settle_paper(self) -> None:
        self._save(replace(self.head, throw_away=(), to_print=(), hand_over=()))

    def paper_after(self, step: DayStep, head: Head) -> Head:
        """Nobody knows what has been printed since the paper was settled, so the lists add up."""
        old, new = (
            {trip.number or 0: trip.picker for trip in plan.trips} if plan else {}
            for plan in map(self.plan_of, (self.step, step))
        )
        handed = {*head.hand_over, *(n for n in old.keys() & new.keys() if old[n] != new[n])}
        to_print = {*head.to_print, *(new.keys() - old.keys())} & new.keys()
        head = replace(head, to_print=tuple(to_print), hand_over=tuple(handed & new.keys()))
        return replace(head, throw_away=tuple({*head.throw_away, *old} - new.keys()))

    def last_number(self) -> int:
        """The highest that a trip had today, also in plans that were dropped or undone."""
        paths = self.path(self.step.day).glob("plan*/plan.json")
        latest = max(paths, key=lambda path: values.code_order(path.parent.name), default=None)
        return _stored_plan(latest).last_number if latest else 0

    def _go(self, name: str, undone: tuple[str, ...], backwards: bool = False) -> None:
        target, head = self.step_at(name), self.head
        if target.plan and target.day != head.paper_day:
            head = Head(paper_day=target.day)
        if target.day == self.step.day:
            head = self.paper_after(target, head)
        if site := (self.step.site[::-1] if backwards else target.site):
            self._swap_site(*site)
        self._save(replace(head, step=name, proposal="", undone=undone))
        self.step = target

    def _swap_site(self, expected: str, text: str) -> None:
        if self.site_text() not in (expected, text):
            raise InputError(f"{SITE} has been edited since, and this would overwrite that")
        if text:
            write_lines(self.path(SITE), [text])
        else:
            self.path(SITE).unlink(missing_ok=True)

    def _written(self, step: DayStep) -> str:
        name = self.new_name(f"{step.day or 'setup'}/steps", "step", ".json")
        self._write(name, step)
        return name

    def _save(self, head: Head) -> None:
        self._write(HEAD, head)
        self.head = head

    def _write(self, name: str, record: DayStep | Head) -> None:
        given = {key: value for key, value in asdict(record).items() if value}
        write_lines(self.path(name), [json_lines({"version": VERSION} | given)])

    def _read(self, kind: type[_Record], name: str) -> _Record:
        path, defaults = self.path(name), {field.name: field.default for field in fields(kind)}
        with located(name):
            given = dict(check_version(parse_json(read_text(path)), "it"))
            given.pop("version", None)
            for key, value in values.record(given, "it", (), defaults).items():
                given[key] = tuple(value) if isinstance(value, list) else value
                values.instance(given[key], type(defaults[key]), key, "as the desk wrote it")
            return kind(**given)


_stored_plan = lru_cache(maxsize=3)(read_plan)
