import ast
import re
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import tsptransform as tt

PACKAGE = Path(tt.__file__).parent
DOCS = Path(__file__).parents[1] / "docs"


def layers():
    """Each part's rank from the top, as the architecture page lists them."""
    rows = re.findall(r"^\| (`.*?) \|", (DOCS / "architecture.md").read_text("utf-8"), re.MULTILINE)
    shared = {path.stem: len(rows) - 1 for path in PACKAGE.glob("*.py")}
    listed = {name: rank for rank, row in enumerate(rows) for name in re.findall(r"`(\w+)`", row)}
    return shared | listed | {"__main__": -1, "__init__": listed["cli"] + 0.5}


def module_name(path):
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


@cache
def imports():
    """The modules of ours that each one imports, also inside functions and for types alone."""
    paths = {module_name(path): path for path in PACKAGE.rglob("*.py")}
    found = {module: set() for module in paths}
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found[module] |= {alias.name for alias in node.names} & paths.keys()
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                found[module] |= {n if n in paths else node.module for n in names} & paths.keys()
    return found


def test_imports_point_one_way():
    ranks = layers()

    def rank(module):
        return ranks[[*module.split("."), "__init__"][1]]

    upwards = [(a, b) for a, imported in imports().items() for b in imported if rank(b) < rank(a)]
    assert upwards == []


def test_there_is_no_circle_of_imports():
    assert "tsptransform.errors" in imports()["tsptransform.values"]
    TopologicalSorter(imports()).prepare()  # its error lists the circle


def test_no_two_public_classes_share_a_name():
    sources = (path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    names = Counter(
        name for text in sources for name in re.findall(r"^class ([A-Z]\w*)", text, re.M)
    )
    assert [name for name, count in names.items() if count > 1] == []
