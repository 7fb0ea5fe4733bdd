"""The site file, from the command line and from Python."""

import json
import random
import shutil
from pathlib import Path

import pytest

import tsptransform as tt
from tests.support.command_line import run
from tsptransform.formats.site import Site, Surprise, SurpriseError, read_site
from tsptransform.formats.tables.table import Listed

FILES = {
    "layout.json": '{"kind": "blocks", "aisles": 3, "cells": 9, "start": "X1-1"}',
    "stock.csv": "Bin,Item,On Hand,Reserved,Stan,Opis / 1-1,A,3,2,dobry,Kubek / "
    "2-2,A,5,,dobry,Kubek / 3-3,B,9,0,dobry,Talerz",
    "orders.csv": "Order,SKU,Ilość,Klient,Kanał,Cena / 1,A,2,Ann Lee,sklep,9.90 / "
    "2,B,2,Bo Ek,sklep,1.00",
}
TABLES = {"layout": "layout.json", "stock": "stock.csv", "orders": "orders.csv"}
FLAGS = [*(f"--{key}={path}" for key, path in TABLES.items()), "--order-column=quantity=Ilość"]
PICKS = {"1": [("2-2", 2)], "2": [("3-3", 2)]}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        write(name, text)


def write(name, text):
    Path(name).write_text(text.replace(" / ", "\n") + "\n", "utf-8")


def edit(name, old, new):
    text = Path(name).read_text("utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), "utf-8")


def save(*flags):
    result = run("inspect", *flags, "--save", "site.toml")
    assert result.exit_code == 0, result.stderr
    return result


def wave(*flags):
    return run("wave", "--site", "site.toml", "--json", *flags)


def picks(result):
    assert result.exit_code == 0, result.stderr
    routes = map(json.loads, result.stdout.splitlines())
    return {r["order"]: sorted((s["location"], s["quantity"]) for s in r["stops"]) for r in routes}


def test_a_site_gives_the_flags_from_anywhere_and_flags_still_win(tmp_path, monkeypatch):
    save(*FLAGS, "--order-where", "SKU!=B", "--stock-where", "Bin!=2-2", "--partial")
    shutil.copytree(tmp_path, moved := tmp_path.with_name(f"{tmp_path.name}-moved"))
    Path("stock.csv").unlink()
    monkeypatch.chdir(moved.parent)
    site = ("wave", "--json", "--site", f"{moved.name}/site.toml")
    assert picks(run(*site)) == {"1": [("1-1", 1)]}
    assert picks(run(*site, "--stock-where", "Bin!=1-1")) == {"1": [("2-2", 2)]}
    assert picks(run(*site, "--stock-where", "Item=A")) == {"1": [("1-1", 1)]}


def test_the_rules_of_a_floor_are_saved_and_checked():
    write("pickers.csv", "name,from,to / Ida,06:00,14:00")
    floor = ["--cart=orders=1", "--times=walk=2", "--pickers=pickers.csv", "--begin=06:00"]
    floor += ["--group-by=Kanał", "--station=sklep=X2-3", "--wall=9", "--goal=orders=2", "--seed=3"]
    save(*FLAGS, *floor)
    found = read_site("site.toml").arguments()
    assert {key: found[key] for key in ("cart", "times", "stations", "wall", "goal", "seed")} == {
        "cart": {"orders": 1},
        "times": {"walk": 2},
        "stations": {"sklep": "X2-3"},
        "wall": 9,
        "goal": {"orders": 2},
        "seed": 3,
    }
    assert (found["group_by"], Path(found["pickers"].source).name) == ("Kanał", "pickers.csv")
    assert picks(wave()) == PICKS
    assert run("inspect", *FLAGS, "--station=a=9-9", "--save=other.toml").exit_code == 2
    assert not Path("other.toml").exists()


def test_batch_takes_its_cart_from_the_site():
    save(*FLAGS, "--cart", "orders=1")
    plans = (run("batch", "--site=site.toml", "--json", *f) for f in ([], ["--cart=orders=2"]))
    assert [len(json.loads(plan.stdout)["trips"]) for plan in plans] == [2, 1]
    assert len(tt.batch(**read_site("site.toml").arguments()).trips) == 2


def test_without_a_site_one_line_names_the_unused_columns():
    notes = [line for line in run("wave", *FLAGS).stderr.splitlines() if line.startswith("note:")]
    assert len(notes) == 1
    assert "'Stan', 'Opis' in stock.csv; 'Klient', 'Kanał', 'Cena' in orders.csv" in notes[0]
    save(*FLAGS)
    assert "note:" not in wave().stderr


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("stock.csv", "3,2,dobry", "3,2,破損", "'破損' is new under 'Stan', in 1 row"),
        ("stock.csv", "dobry,Kubek", ",Kubek", "'' is new under 'Stan', in 2 rows"),
        ("orders.csv", "sklep", "allegro", "'allegro' is new under 'Kanał', in 2 rows"),
        ("orders.csv", "Cena", "Zwrot", "the column 'Zwrot' is new, and filled in 2 rows"),
        ("stock.csv", "Reserved", "Opis", "the column 'Reserved' is gone"),
    ],
)
def test_a_surprise_stops_the_run_until_it_is_saved(name, old, new, message):
    save(*FLAGS)
    edit(name, old, new)
    for result in (wave(), run("inspect", "--site", "site.toml")):
        assert (result.exit_code, f"{name}: {message}" in result.stderr) == (2, True)
    assert message in save("--site", "site.toml").stdout
    assert wave().exit_code == 0


def export(seed, count):
    """A day's orders in Hungarian, under headers that we do not know."""
    draw = random.Random(seed)
    yield "Order,SKU,Ilość,Megrendelő,Termék,Kelt,Összeg,Fizetés,Raklap,Levél"
    for order in range(100 * seed, 100 * seed + count):
        buyer = "".join(draw.choices("aeioklmnrst", k=6))
        pay = ["kártya", "utánvét"][order % 2]
        for sku in draw.sample("ABCDEFGHIJKLMNOPQRSTUVWXYZ", draw.randint(1, 3)):
            cells = [order, sku, 1, f"{buyer.title()} Kft", f"áru {sku.lower() * 4}"]
            cells += [f"2026. 03. {seed + 10}.", f"{draw.randint(1, 99)} Ft", pay, f"R{seed}001"]
            yield ",".join(map(str, [*cells, f"{buyer}@example.org"]))


@pytest.mark.parametrize("count", [3, 6, 12, 80])
def test_an_ordinary_new_day_is_no_surprise(count):
    write("orders.csv", " / ".join(export(1, count)))
    save(*FLAGS)
    site = read_site("site.toml")
    listed = {header for header, entry in site.columns["orders"].items() if entry.values}
    assert listed == {"Fizetés"}
    write("stock.csv", "ITEM,Bin,On hand,Reserved,Stan,Opis / Z,1-9,77,1,Dobry,Łyżka")
    write("orders.csv", " / ".join(export(2, 30)))
    assert site.surprises() == []


def test_numbers_are_listed_only_where_they_name_kinds():
    write("stock.csv", "Bin,Item,Qty,Plant,Ár,Zárolva / 1-1,A,9,1000,5, / 3-3,B,9,1000,5,")
    save(*FLAGS)
    write("stock.csv", "Bin,Item,Qty,Plant,Ár,Zárolva / 1-1,A,9,2000,7,igen")
    found = read_site("site.toml").surprises()
    assert [(s.column, s.value) for s in found] == [("Plant", "2000"), ("Zárolva", "igen")]


def test_saving_again_keeps_what_was_decided():
    save(*FLAGS, "--partial", "--ignore", "Cena")
    edit("site.toml", '"reserved"} # now: subtracted from the quantity', '"ignored"} # ours')
    edit("site.toml", "partial = true", "partial = true # as agreed")
    edit("site.toml", ', values = ["dobry"]', "")
    edit("site.toml", "[settings]", "# Asked the night shift.\n[settings]")
    edit("orders.csv", "Ek,sklep", "Ek,hurt")
    for flags in (FLAGS[:3], ["--site=site.toml"]):
        save(*flags)
        text, site = Path("site.toml").read_text("utf-8"), read_site("site.toml")
        assert ("# Asked the night shift." in text, "# ours" in text) == (True, True)
        assert "true # as agreed" in text
        assert site.columns["orders"]["Kanał"].values == ("sklep", "hurt")
        assert (site.columns["stock"]["Stan"].values, site.settings["partial"]) == (None, True)
        assert site.columns["orders"]["Cena"].use == "ignored"
        assert picks(wave())["1"] == [("1-1", 2)]


def test_an_edited_use_counts():
    write("stock.csv", "Bin,Item,Qty,Wolne,Status / 1-1,A,9,0,ok / 2-2,A,9,9,qc / 3-3,B,9,9,ok")
    save(*FLAGS)
    assert picks(wave())["1"] == [("1-1", 2)]
    edit("site.toml", 'Wolne = {use = "unused"', 'Wolne = {use = "quantity"')
    assert "'Qty' is the quantity already" in wave().stderr
    edit("site.toml", 'Qty = {use = "quantity"', 'Qty = {use = "unused"')
    edit("site.toml", 'use = "status"', 'use = "unused"')
    assert picks(wave())["1"] == [("2-2", 2)]
    assert picks(wave("--stock-column", "quantity=Qty"))["1"] == [("1-1", 2)]


def test_a_site_reads_the_tables_as_the_flags_did():
    write("stock.csv", "Bin,Item,On hand,Available,Owner / 1-1,A,9,1,N / 2-2,A,9,9,S / 3-3,B,9,9,N")
    write("orders.csv", "Order,SKU,Ilość,Owner / 1,A,2, / 2,B,2,")
    save(*FLAGS, "--partial")
    assert picks(wave()) == PICKS
    edit("site.toml", ', values = [""]', "")
    edit("orders.csv", "1,A,2,", "1,A,2,N")
    assert picks(wave())["1"] == [("1-1", 1)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "version = 2", "needs a newer release"),
        ("[settings]", "[settings", "this is no TOML"),
        ("[settings]", "[settings]\nrul = 'fefo'", "did you mean 'rule'"),
        ("[settings]", "[settings]\nstrict = 'yes'", "strict must be true or false"),
        ("[settings]", "[settings]\ncart = {orders = -1}", "the setting cart"),
        ('"stock.csv"', '"C:\\Users\\stock.csv"', "single quotes"),
        ('use = "sku"', 'use = "skus"', "did you mean 'sku'"),
        ('["dobry"]', '"dobry"', "values must be a list"),
        ('stock = "stock.csv"', "", "Missing option '--stock'"),
    ],
)
def test_a_bad_site_file_is_named(old, new, message):
    save(*FLAGS)
    edit("site.toml", old, new)
    result = wave()
    assert (result.exit_code, "site.toml" in result.stderr) == (2, True)
    assert message in result.stderr


def test_no_other_file_is_overwritten():
    write("notes.toml", "ours = true")
    for name in ("notes.toml", "stock.csv"):
        before = Path(name).read_bytes()
        assert run("inspect", *FLAGS, "--save", name).exit_code == 2
        assert Path(name).read_bytes() == before


def test_a_front_end_confirms_accepts_and_corrects():
    site = Site(TABLES)
    assert [(c.header, c.use) for c in site.preview("orders", "orders.csv")][1:3] == [
        *(("SKU", "sku"), ("Ilość", "unused"))
    ]
    assert site.preview("orders", "orders.csv")[3].samples == ("Ann Lee", "Bo Ek")
    site = site.with_use("orders", "Ilość", "quantity").confirmed()
    write("today.csv", FILES["orders.csv"].replace("Ek,sklep", "Ek,hurt"))
    (surprise,) = site.surprises(orders="today.csv")
    assert surprise == Surprise("orders", "today.csv", "Kanał", "hurt", 1)
    with pytest.raises(SurpriseError) as caught:
        tt.wave(**site.arguments("wave", orders="today.csv"))
    assert caught.value.surprises == (surprise,)
    for pick, orders in ((True, ["1", "2"]), (False, ["1"])):
        site.accept(surprise, pick).save("site.toml")
        arguments = read_site("site.toml").arguments("wave", orders="today.csv")
        assert list(tt.wave(**arguments).routes) == orders


def test_an_accepted_status_is_picked_or_not():
    write("stock.csv", "Bin,Item,Qty,Status / 1-1,A,1,ok / 1-2,A,9,qc / 3-3,B,9,ok")
    site = Site(TABLES | {"order_column": {"quantity": "Ilość"}, "partial": True}).confirmed()
    edit("stock.csv", "3-3", "2-2,A,9,B-Ware\n3-3")
    (surprise,) = site.surprises()
    for pick, bins in ((True, {"1-1", "2-2"}), (False, {"1-1"})):
        stock = site.accept(surprise, pick).reading().day.stock
        assert {row.location for row in stock["A"]} == bins


def test_a_later_file_of_orders_adds_and_replaces():
    save(*FLAGS)
    write("more.csv", "SKU,Order,Ilość,Klient,Kanał,Cena / B,2,1,,sklep, / B,3,x,,sklep,")
    day = read_site("site.toml").reading(orders=["orders.csv", "more.csv"]).day
    assert [line[:2] for order in "12" for line in day.orders[order]] == [("A", 2), ("B", 1)]
    assert str(day.orders["3"]).startswith("more.csv: line 3")
    write("more.csv", "SKU,Order,Ilość / B,2,1")
    assert "more.csv: the columns differ" in wave("--orders=orders.csv", "--orders=more.csv").stderr


def test_a_later_file_of_orders_may_have_more_columns():
    save(*FLAGS, "--cart=orders=2")
    write("rush.csv", "Order,SKU,Ilość,Klient,Kanał,Cena,Due / 3,B,1,,sklep,,600")
    write("more.csv", "Order,SKU,Ilość,Klient,Kanał,Cena / 4,B,1,,sklep,")
    site, files = read_site("site.toml"), ["orders.csv", "rush.csv", "more.csv"]
    assert [(new.column, new.rows) for new in site.surprises(orders=files)] == [("Due", 1)]
    day = site.confirmed(orders=files).reading().day
    assert (list(day.orders), day.due) == (["1", "2", "3", "4"], {"3": 600})
    assert site.with_use("orders", "Due", "ignored").reading(orders=files).day.due == {}
    with pytest.raises(tt.InputError, match="would leave a whole file out"):
        site.reading(orders=files, order_where=["Due=600"])


def test_the_sample_of_version_1_opens_and_saves_unchanged():
    sample = Path(__file__).parent / "version_1" / "site.toml"
    site = read_site(sample)
    assert Path(site.settings["layout"]).samefile(sample.with_name("layout.json"))
    assert site.settings["cart"] == {"orders": 12, "weight": 150.5}
    assert site.columns["stock"]["Status"][:2] == ("status", ("", "ok", "qc"))
    assert site.text(sample) == sample.read_text("utf-8")


def test_places_and_kinds_are_listed_but_not_addresses_or_lots():
    write("stock.csv", "Bin,Location,Item,Qty,Sarja / 1-1,Main,A,9,K1 / 2-2,Main,A,9,K1")
    write(
        "orders.csv",
        "Order,SKU,Ilość,Priority,State,City,Vaihe / 1,A,1,Low,NY,X,uusi / 2,A,1,Low,NY,X,valmis",
    )
    save(*FLAGS)
    columns = read_site("site.toml").columns.values()
    listed = {header for table in columns for header, entry in table.items() if entry.values}
    assert listed == {"Location", "Priority", "Vaihe"}


@pytest.mark.parametrize("header", ["date", "Kelt"])
def test_one_site_serves_a_history_and_a_day(header):
    lines = "Order,SKU,Ilość,{},Location,Trip / 1,A,1,2026-03-02,{},T1 / 2,B,1,2026-03-02,3-3,T1"
    write("past.csv", lines.format(header, "1-1"))
    named = [f"--order-column=date={header}"] * (header != "date")
    save(*FLAGS[:2], "--orders=past.csv", FLAGS[3], "--cart=orders=2", *named)
    write("past.csv", lines.format(header, "2-2").replace("T1", "T2"))
    result = run("replay", "--site=site.toml", "--json")
    assert result.exit_code == 0, result.stderr
    assert json.loads(result.stdout)["walked"]["length"] > 0
    write("orders.csv", "Order,SKU,Ilość / 1,A,2 / 2,B,2")
    assert picks(wave("--orders=orders.csv")) == PICKS


@pytest.mark.parametrize("text", ['a"b\\e', "\x1b[1mé\x7f", "two\nlines", "#.=[x]", "\U0001f4e6"])
def test_any_header_and_value_outlasts_a_save(text):
    entry = Listed("auto", (text,), remark=f"part of {text}")
    Site(TABLES | {"match": [text]}, {"stock": {text: entry}}).save("site.toml")
    site = read_site("site.toml")
    assert (site.settings["match"], site.columns["stock"][text].values) == ([text], (text,))


def test_a_file_that_was_laid_out_by_hand_is_saved_again():
    lines = [
        "version = 1",
        "columns.orders.'Ilość' = 'quantity'",
        "[settings]",
        *(f"{key} = '{path}'" for key, path in TABLES.items()),
        "begin = 06:00:00",
        "ignore = 'Cena'",
        "[columns.stock.Stan]",
        "use = 'unused' # ask first",
        "values = ['zły']",
        "[settings.cart]",
        "orders = 2",
    ]
    write("site.toml", " / ".join(lines))
    save()
    site = read_site("site.toml")
    assert site.columns["stock"]["Stan"].values == ("zły", "dobry")
    assert (site.settings["cart"], picks(wave())) == ({"orders": 2}, PICKS)
    assert "# ask first" in Path("site.toml").read_text("utf-8")


def test_our_own_comments_follow_a_changed_use():
    save(*FLAGS)
    save("--ignore=Reserved", "--group-by=Kanał")
    text = Path("site.toml").read_text("utf-8")
    assert ("subtracted" in text, "# now: groups the orders" in text) == (False, True)


def test_a_wave_names_the_rules_of_its_site_that_it_does_not_keep():
    save(*FLAGS, "--cart=orders=2")
    assert "does not keep" not in wave().stderr
    save("--wall=4")
    assert "site.toml has wall, which wave does not keep" in wave().stderr


def test_a_new_discount_code_is_no_surprise():
    lines = " / ".join(f"{n},A,0,{'WINTER' * (n % 2)}" for n in range(20))
    write("orders.csv", f"Order,SKU,Ilość,Discount Code / {lines}")
    save(*FLAGS)
    edit("orders.csv", "WINTER", "SPRING")
    assert read_site("site.toml").surprises() == []
