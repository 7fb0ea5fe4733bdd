from collections import Counter
from statistics import fmean

import pytest

import tsptransform as tt
from tests.support.command_line import run
from tsptransform.studies.generators import SCHEMES

OWN = tt.Floors(
    {"G": tt.Blocks(4, 10, codes="G{aisle:2}{cell:2}-{level}"), "M": tt.Fishbone(3, 9)},
    [("G:X1-1", "M:depot", 5)],
    start="G:X1-2",
)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("layout", ["blocks", "flying-v", "fishbone", pytest.param(OWN, id="own")])
def test_every_scheme_fills_every_layout_repeatably(scheme, layout):
    first, again, other = (
        tt.generate(scheme, layout=layout, picks=8, demand="general", seed=seed)
        for seed in (1, 1, 2)
    )
    assert first.to_dict() == again.to_dict() != other.to_dict()
    assert len(first.demand) == 8
    assert set(first.demand.values()) <= set(range(1, 7))
    assert tt.solve(first).optimal


def test_the_demand_cap_trims_the_same_instance():
    full, trimmed = (tt.generate(demand="general", max_demand=cap) for cap in (None, 2))
    assert max(full.demand.values()) > 2
    assert trimmed.demand == {sku: min(2, count) for sku, count in full.demand.items()}
    assert trimmed.stock == full.stock


def test_the_abc_scheme_matches_the_published_instances(benchmark_files):
    files = benchmark_files("unit_F2_m10_C60_a30_*")
    theirs = [tt.read(path) for path, _ in files]
    ours = [tt.generate(aisles=10, cells=60, picks=30, scatter=2, seed=seed) for seed in range(50)]
    for figure in (lambda problem: len(problem.stock), lambda problem: tt.solve(problem).length):
        assert fmean(map(figure, ours)) == pytest.approx(fmean(map(figure, theirs)), rel=0.06)


def test_irnich_and_lueke_put_at_most_one_sku_on_each_side():
    _, stock, _ = tt.generate_wave("irnich-lueke", aisles=3, cells=20, scatter=3, orders=1)
    assert len(stock) == 90
    assert max(Counter(row.location for row in stock).values()) == 2


def test_class_based_storage_has_half_its_picks_in_the_nearest_tenth():
    problems = [tt.generate("scholz-class-based", picks=10, seed=seed) for seed in range(100)]
    cells = [tuple(map(int, row.location.split("-"))) for p in problems for row in p.stock]
    assert fmean(aisle <= 2 and cell <= 25 for aisle, cell in cells) == pytest.approx(
        0.52, abs=0.05
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"aisles": 2, "cells": 5}, "too few for 30 picks"),
        ({"scheme": "irnich-lueke", "aisles": 2, "cells": 5}, "do not fit"),
        ({"scatter": 0.5}, "scatter must be between"),
        ({"layout": "fishbone", "blocks": 2}, "has no blocks"),
        ({"layout": tt.Blocks(9, 30)}, "needs a 'start'"),
        ({"aisles": 100_000, "cells": 100_000}, "beyond the limit"),
    ],
)
def test_impossible_settings_are_named(settings, message):
    with pytest.raises(tt.InputError, match=message):
        tt.generate(**settings)


def test_both_file_formats_hold_the_same_problem(tmp_path):
    for name in ("json", "hessler-irnich"):
        result = run("generate", "--demand", "general", "--seed", 4, "--format", name)
        (tmp_path / name).write_text(result.stdout)
        length = tt.solve(tt.read(tmp_path / name)).length
        assert length == tt.solve(tt.generate(demand="general", seed=4)).length


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_generated_wave_can_be_served_in_full(tmp_path, scheme):
    flags = ("--scheme", scheme, "--picks", 4, "--demand", "general", "--count", 30)
    assert run("generate", "--format", "wave", *flags, "-o", tmp_path).exit_code == 0
    wave = tt.wave(*(tmp_path / name for name in ("layout.json", "stock.csv", "orders.csv")))
    assert (len(wave.routes), len(wave.errors)) == (30, 0)


def test_a_wave_beyond_the_stock_is_refused():
    with pytest.raises(tt.InputError, match="does not last"):
        tt.generate_wave(aisles=2, cells=10, picks=5, orders=5)
