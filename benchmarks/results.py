"""Remakes the figures under one heading of docs/results.md, by running its commands.

    python benchmarks/results.py                        lists the headings
    python benchmarks/results.py table-3 --sprp CLONE   runs those whose names begin so

CLONE is a clone of katrinhessler/SPRP-SS on GitHub, and gives $I and $O. Any other name after a $
is read from the environment. What the commands write goes to build/results/.
"""

import argparse
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from string import Template

ROOT = Path(__file__).resolve().parents[1]
OUTPUT = ROOT / "build" / "results"


def sections() -> dict[str, list[str]]:
    """The commands under each heading that has any."""
    page = (ROOT / "docs" / "results.md").read_text("utf-8").replace("\\\n", "")
    found = {}
    for section in re.split(r"^##+ ", page, flags=re.MULTILINE)[3:]:  # after the introduction
        heading = "-".join(re.findall(r"\w+", section.partition("\n")[0].lower()))
        if blocks := re.findall(r"^```sh\n(.*?)^```", section, re.MULTILINE | re.DOTALL):
            found[heading] = "".join(blocks).splitlines()
    return found


def arguments(command: str, names: dict[str, str]) -> list[str]:
    """The command as this Python runs it. No shell is involved, so it works on Windows too."""
    program, *words = (Template(word).substitute(names) for word in shlex.split(command))
    if program == "python":
        return [sys.executable, str(ROOT / words[0]), *words[1:]]
    return [sys.executable, "-m", program, *words]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("heading", nargs="?")
    parser.add_argument("--sprp", type=Path, metavar="CLONE")
    given, known = parser.parse_args(), sections()
    if given.heading is None:
        print(*known, sep="\n")
        return
    commands = [line for name in known if name.startswith(given.heading) for line in known[name]]
    if not commands:
        parser.error(f"no heading begins with {given.heading!r}; they are {', '.join(known)}")
    names = dict(os.environ)
    if given.sprp:
        clone = given.sprp.resolve()
        names |= {"SPRP": str(clone), "I": str(clone / "instances"), "O": "optima.csv"}
        if any("$O" in command for command in commands):
            commands.insert(0, "python benchmarks/optima.py $SPRP $O")
    try:
        runs = [arguments(command, names) for command in commands]
    except KeyError as error:
        parser.error(f"${error.args[0]} is not set; docs/results.md says what it stands for")
    OUTPUT.mkdir(parents=True, exist_ok=True)
    for command, run in zip(commands, runs, strict=True):
        print(f"\n$ {command}", flush=True)
        if status := subprocess.run(run, cwd=OUTPUT).returncode:
            sys.exit(status)


if __name__ == "__main__":
    main()
