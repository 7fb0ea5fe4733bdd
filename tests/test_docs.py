"""Runs the examples in the README and the docs: Python blocks, and `$` lines in console blocks."""

import inspect
import re
import runpy
import shlex
import shutil
from itertools import chain
from pathlib import Path

import click
import pytest

import tsptransform as tt
from tests.support.command_line import run
from tsptransform import limits
from tsptransform.cli import main
from tsptransform.studies.bench import read_optima
from tsptransform.transforms import covers

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
WITH_EXAMPLES = [
    page for page in PAGES if re.search("```(python|console|json)", page.read_text("utf-8"))
]


def without_timings(text):
    return [" ".join(re.sub(r"[0-9.]+ s\b", "", line).split()) for line in text.splitlines()]


def run_console(block):
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        program, *words = shlex.split(command)
        assert program == "tsptransform"
        redirected = words[-2:-1] == [">"]
        result = run(*words[:-2] if redirected else words)
        assert result.exit_code == 0, f"{command}: {result.stderr}"
        if redirected:
            Path(words[-1]).write_text(result.stdout, "utf-8")
        printed = "\n".join([*without_timings(result.output), "..."])
        assert [line for line in without_timings(shown) if line not in printed] == []


@pytest.mark.filterwarnings("ignore::tsptransform.TspTransformWarning")
@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    namespace = {}
    text = page.read_text("utf-8")
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "python":
            exec(compile(block, str(page), "exec"), namespace)
        elif language == "console":
            run_console(block.replace("\\\n", ""))
        elif language == "json" and '"demand"' in block:
            Path("shown.json").write_text(block, "utf-8")
            assert tt.solve(tt.read("shown.json")).optimal


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^):#]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_citation_and_the_wheel_name_this_version():
    assert f"\nversion: {tt.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"tsptransform-{tt.__version__}-" in (ROOT / "docs/installation.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("row", "limit"),
    [
        ("Nodes of a distance matrix", limits.MAX_NODES),
        ("Nodes of an exact export", covers.MOST_NODES),
        ("Junctions of a block layout", limits.MAX_JUNCTIONS),
        ("Junctions of all floors", limits.MAX_DRAWN),
        ("Layouts of floors", limits.MAX_NESTED_FLOORS),
        ("Locations or rows", limits.MAX_LISTED),
        ("Decimals of a quantity", limits.MAX_QUANTITY_DECIMALS),
    ],
)
def test_the_stated_limits_are_those_of_the_code(row, limit):
    page = (ROOT / "docs/reference.md").read_text("utf-8")
    assert re.search(rf"^\| {row}.* \| ([0-9,]+)", page, re.MULTILINE)[1] == f"{limit:,}"


def test_every_flag_in_the_docs_exists():
    context = click.Context(main)
    commands = [main, *(main.get_command(context, name) for name in main.list_commands(context))]
    known = {flag for command in commands for option in command.params for flag in option.opts}
    of_other_programs = {"--help", "--host", "--nworkers", "--nthreads", "--no-deps", "--upgrade"}
    scripts = "".join(path.read_text("utf-8") for path in (ROOT / "benchmarks").glob("*.py"))
    known |= of_other_programs | set(re.findall(r'"(--[a-z-]+)"', scripts))
    for page in PAGES:
        flags = set(re.findall(r"(?<=[`\s])--[a-z][a-z-]*[a-z]\b(?!-)", page.read_text("utf-8")))
        assert flags - known == set(), page.name


def test_every_table_of_results_has_its_commands():
    results = runpy.run_path(str(ROOT / "benchmarks/results.py"))
    page = (ROOT / "docs/results.md").read_text("utf-8")
    for section in re.split(r"^##+ ", page, flags=re.MULTILINE)[3:]:
        assert "```sh" in section or "\n|" not in section, section.splitlines()[0]
    names = {name: name for name in re.findall(r"^\| `\$(\w+)` \|", page, re.MULTILINE)}
    for command in chain.from_iterable(results["sections"]().values()):
        _, first, *words = results["arguments"](command, names)
        if first == "-m":
            main.get_command(click.Context(main), words[1]).make_context(words[1], words[2:])
        else:
            script = Path(first).read_text("utf-8")
            assert [w for w in words if w.startswith("--") and f'"{w}"' not in script] == []


def test_the_optima_are_made_from_the_published_results(published):
    folder = published("hessler-irnich")
    made = runpy.run_path(str(ROOT / "benchmarks/optima.py"))["one_block"]
    assert made(folder / "published-results") == read_optima(folder / "optima.csv", 1)


def test_the_flags_said_to_be_keyword_arguments_of_wave_are():
    page = (ROOT / "docs/waves.md").read_text("utf-8")
    row = re.search(r"^\| (.*) \| Keyword arguments of the same name", page, re.MULTILINE)[1]
    names = {flag.replace("-", "_") for flag in re.findall(r"`--([a-z-]+)`", row)}
    assert len(names) > 20
    assert names <= inspect.signature(tt.wave).parameters.keys()
