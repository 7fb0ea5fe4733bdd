"""The papers' experiments, by name."""

from collections.abc import Iterable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from tsptransform.errors import InputError
from tsptransform.formats.reader import read
from tsptransform.model import Problem
from tsptransform.pipeline.chains import SPLIT_NAMES
from tsptransform.solvers.registry import all_solvers
from tsptransform.studies.bench import Case
from tsptransform.studies.generators import capped, generate


class Recipe(NamedTuple):
    """One kind of instance within a class."""

    group: str
    settings: dict[str, Any]  # of `generate`


class Preset(NamedTuple):
    """An experiment: its instances, its solvers and its effort."""

    recipes: list[Recipe]
    solvers: tuple[str, ...]
    samples: tuple[int, int]  # of each recipe: quick, and as in the paper
    time_limits: tuple[float | None, float | None] = (None, None)


def _wildt(sizes: Iterable[tuple[int, int]], suffix: str = "", **more: Any) -> list[Recipe]:
    return [
        Recipe(f"m{m}_C{c}_a{a}{suffix}", {"aisles": m, "cells": c, "picks": a, **more})
        for (m, c), a in product(sizes, (3, 7, 15, 30))
    ]


def _scholz(scheme: str, blocks: tuple[int, ...]) -> list[Recipe]:
    return [
        Recipe(f"b{b}_m{m}_n{n}", {"scheme": scheme, "blocks": b, "aisles": m, "picks": n})
        for b, m, n in product(blocks, range(5, 31, 5), range(30, 91, 15))
    ]


_TWO_SIZES = ((5, 30), (10, 60))
_EXACT_CHAIN = ("highs,plain", "concorde,plain", "weidinger")
_LKH = tuple(f"lkh,plain,runs={runs}" for runs in (1, 10, 100))
_SPLITS = tuple(f"lkh,plain,runs=10,split={split}" for split in SPLIT_NAMES)
_TRIMMED = [
    Recipe(
        f"m{m}_C{c}_r{cap}",
        {"aisles": m, "cells": c, "picks": a, "demand": "general", "max_demand": cap},
    )
    for (m, c), cap, a in product(_TWO_SIZES, range(2, 7), (3, 7))
]
_DIAGONAL = [r for k in ("flying-v", "fishbone") for r in _wildt([(5, 30)], f"_{k}", layout=k)]
_MULTI_BLOCK = [
    Recipe(
        f"b{b}_m{m}_F{f}_a{a}",
        {"scheme": "irnich-lueke", "blocks": b, "aisles": m, "cells": c, "picks": a, "scatter": f},
    )
    for b, m, f, a, c in product((3, 4), (5, 10), (1.2, 1.8, 2.5, 3), (20, 30, 40, 50), (20, 30))
]
_RIVALS = [
    Recipe(
        f"{demand}_F{f}_m{m}_C60_a30",
        {"aisles": m, "cells": 60, "picks": 30, "scatter": f, "demand": demand},
    )
    for demand, f, m in (("unit", 2, 10), ("unit", 10, 25), ("general", 2, 10))
]
_SIZES = list(product((5, 10, 25, 50), (30, 60, 180)))

_RANKED = [
    Recipe(f"{demand}_m10_C60_a{a}", {"aisles": 10, "cells": 60, "picks": a, "demand": demand})
    for demand, a in (("unit", 7), ("unit", 30), ("general", 15))
]

CROSS_AISLES, RANKING = "wildt-5", "ranking"
#: What each solver of the ranking runs with: the published chain, and ours.
RANKING_SETTINGS = (",plain,runs=10", "")
#: `exact` runs in each, to give the optimum that gaps are measured from.
PRESETS = {
    "wildt-2": Preset(_wildt(_TWO_SIZES), _EXACT_CHAIN, (1, 50), (5, 3600)),
    "wildt-3": Preset(_wildt(_TWO_SIZES), _LKH, (2, 50)),
    "wildt-4": Preset(_TRIMMED, _SPLITS, (2, 50)),
    CROSS_AISLES: Preset(_wildt(product((5, 10), (30, 60))), ("auto",), (1, 50), (0.5, 5)),
    "wildt-6": Preset(_DIAGONAL, (*_EXACT_CHAIN, _LKH[2]), (1, 50), (5, 3600)),
    "wildt-7": Preset(_wildt(_SIZES), _LKH, (1, 50), (5, None)),
    "irnich-lueke": Preset(_MULTI_BLOCK, ("gtsp-cut", "relaxed-flow"), (1, 10), (2, 300)),
    "scholz": Preset(
        _scholz("scholz-uniform", (1,)),
        ("mtz", "gavish-graves", "claus", "steiner", "scholz"),
        (1, 30),
        (2, 1800),
    ),
    "scholz-reduced": Preset(
        _scholz("scholz-class-based", (2, 3)),
        ("scholz", "scholz-reduced"),
        (1, 30),
        (2, 1800),
    ),
    "rivals": Preset(
        _RIVALS,
        ("auto", "search", "lkh", "pyvrp", "ortools"),
        (3, 50),
        (1, 1),
    ),
    RANKING: Preset(_RANKED, (), (2, 50), (2, 10)),
}


def preset_solvers(name: str) -> tuple[str, ...]:
    """A preset's contenders. The ranking's are all installed solvers that need the chain."""
    if name != RANKING:
        return PRESETS[name].solvers
    chained = [s for s in all_solvers() if "picking" not in s.accepts and s.is_available()]
    names = [solver.name for solver in chained]
    twins = {"elkai": "lkh", "pyconcorde": "concorde"}  # which run where there is no executable
    names = [name for name in names if twins.get(name) not in names]
    return tuple(name + settings for name in names for settings in RANKING_SETTINGS)


def preset_cases(preset: Preset, sample: int, published: Path | None) -> list[Case]:
    """Generated instances, or Heßler and Irnich's from the folder `published`."""
    cases = []
    for group, settings in preset.recipes:
        for seed in range(sample):
            name = f"{_stem(settings)}_{seed}"
            if published is None:
                cases.append(Case(group, name, partial(generate, seed=seed, **settings)))
            elif "scheme" in settings:
                raise InputError("this preset has no published instances; leave out the folder")
            else:
                path = published / f"{name}.txt"
                cases.append(Case(group, path.name, partial(_published, path, settings)))
    return cases


def _stem(settings: dict[str, Any]) -> str:
    demand = "varying" if settings.get("demand") == "general" else "unit"
    scatter = f"_F{settings.get('scatter', 2)}" * ("cells" in settings)
    cells = f"_C{settings['cells']}" if "cells" in settings else ""
    return f"{demand}{scatter}_m{settings['aisles']}{cells}_a{settings['picks']}"


def _published(path: Path, settings: dict[str, Any]) -> Problem:
    problem = read(path)
    if not isinstance(problem, Problem):
        raise InputError(f"{path}: this is not a picking problem")
    if "max_demand" in settings:
        problem = capped(problem, settings["max_demand"])
    return problem.converted(settings["layout"]) if "layout" in settings else problem
