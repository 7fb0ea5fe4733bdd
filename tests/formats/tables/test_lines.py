"""Exports whose lines are not all to be picked as they stand, in several languages."""

import re
import shlex

import pytest

import tsptransform as tt
from tests.formats.tables.days import LAYOUT, rows
from tests.formats.tables.test_unused_columns import ORDERS, STOCK, plus
from tests.support.tables import day_of

FIRST, BOTH = "1: 2 A at 1-1", "1: 2 A at 1-1; 2: 2 A at 1-1"


@pytest.mark.parametrize(
    ("column", "picks"),
    [
        ("Transaction Type,Sales Order,Purchase Order", FIRST),
        ("Belegart,Auftrag,Rahmenauftrag", FIRST),
        ("Type,Commande,Commande fournisseur", FIRST),
        ("Type,Sales Order,RMA", FIRST),
        ("Fulfillment Channel,MFN,AFN", FIRST),
        ("Fulfilled By,Seller,Amazon", FIRST),
        ("Fulfillment Entity,SellerFulfilled,WFSFulfilled", FIRST),
        ("Dienstleistung,Nein,Ja", FIRST),
        ("Is Stock Item,1,0", FIRST),
        ("Qty (- Refunds),2,1", "1: 2 A at 1-1; 2: 1 A at 1-1"),
        ("Menge nach Erstattung,2,1", "1: 2 A at 1-1; 2: 1 A at 1-1"),
        ("Current Quantity,2,0", FIRST),
        ("Qty not shipped,2,0", FIRST),
    ],
)
def test_lines_that_are_not_ours_to_pick(day, column, picks):
    assert day(STOCK, plus(ORDERS, column), strict=True).picks == picks


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("Cat,Q,Q", ""),
        ("BQ,S,S", ""),
        ("Stat,S,F", ""),
        ("", "Bedarf,2,5"),
        ("", "Requested qty,3,2"),
        ("", "Order Type,OR,ZRE"),
        ("", "Type,Sales Order,Transfer"),
        ("", "Rodzaj dokumentu,ZK,ZD"),
        ("", "Herkunft,Kunde,Purchase order"),
        ("", "Logistik,FBM,FBA"),
        ("", "Spedito da,Venditore,Amazon"),
        ("", "Fulfillment Service,manual,printshop"),
        ("", "Line Status,Partially picked,Open"),
        ("", "Positionsstatus,teilweise ausgeliefert,teilweise ausgeliefert"),
        ("", "Qty confirmed,2,1"),
    ],
)
def test_a_column_that_may_change_a_line_is_named(day, ours, theirs):
    with pytest.raises(tt.InputError, match=(ours or theirs).split(",")[0]):
        day(plus(STOCK, ours), plus(ORDERS, theirs), strict=True)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("ABC,A,B", "Sales Channel,Amazon,Web"),
        ("Haz,X,X", "Fulfilment Method,Delivery,Pickup"),
        ("Season,S,F", "Reference,Contract,Receipt"),
        ("Hazmat,X,X", "Fulfilled By,Ann,Bo"),
        ("In Qty,0,4", "Billed Qty,0,2"),
        ("Outward Qty,0,4", "Qty to Bill,2,0"),
        ("Abgang,0,4", "Fakturierte Menge,0,2"),
        ("Unit Weight,1,1", "Service,Express,Standard"),
        ("Last Receipt,2020-01-01,2020-02-01", "Order Type,Standard,Rush"),
        ("Colour,S,S", "Demand,2,2"),
        ("Zone,A,B", "Product Type,Mugs,Tea"),
    ],
)
def test_their_innocent_neighbours(day, ours, theirs):
    assert day(plus(STOCK, ours), plus(ORDERS, theirs), strict=True).result == (BOTH, "", "")


def test_a_periods_movements_are_known_by_their_sum(day):
    stock = "bin,sku,qty,Alku,Tulo,Meno / 1-1,A,9,12,0,3 / 5-9,A,9,0,9,0"
    assert day(stock, ORDERS, strict=True).result == (BOTH, "", "")


@pytest.mark.parametrize(
    ("ours", "theirs", "picks"),
    [
        ("Quantity ATP,1,9", "", "1: 1 A at 1-1, 1 A at 5-9; 2: 2 A at 5-9"),
        ("Unreserved,0,9", "", "1: 2 A at 5-9; 2: 2 A at 5-9"),
        ("Avail. for sale,0,9", "", "1: 2 A at 5-9; 2: 2 A at 5-9"),
        ("Qty in holding,9,0", "", "1: 2 A at 5-9; 2: 2 A at 5-9"),
        ("", "Quantity ATP,2,0", FIRST),
        ("", "Qty confirmed,2,1", "1: 2 A at 1-1; 2: 1 A at 1-1"),
        ("", "Qty backordered,0,2", FIRST),
    ],
)
def test_following_the_advice_picks_the_right_pieces(day, ours, theirs, picks):
    stock, orders = plus(STOCK, ours), plus(ORDERS, theirs)
    advice = re.findall(r'--(stock|order)-column ("[^"]*"|\S+)', day(stock, orders).said)
    assert len(advice) <= 1
    named = {
        f"{table.replace('order', 'orders')}_columns": dict([shlex.split(pair)[0].split("=")])
        for table, pair in advice
    }
    done = day(stock, orders, **named)
    assert done.picks in (picks, "1: 2 A at 5-9; 2: 2 A at 5-9")
    assert ("1-1" in done.picks) <= ("1-1" in picks)


def test_a_refund_and_a_shipment_both_count(day):
    orders = "order,sku,qty,Qty after refunds,Shipped / 1,A,5,4,2"
    assert day(STOCK, orders, strict=True).picks == FIRST


def test_a_larger_quantity_beside_an_empty_one_is_doubted_in_any_language(day):
    assert "quantity=Kysyntä" in day(STOCK, "order,sku,qty,Kysyntä / 1,A,2,2 / 2,A,0,3").said


@pytest.mark.parametrize(
    ("orders", "is_sure"),
    [
        ("order,Line,Parent line,sku,qty / 1,7,,A,2 / 1,8,7,A,2", True),
        ("order,Rivi,Ylä,Laji,sku,qty / 1,7,,configurable,A,2 / 1,8,7,simple,A,2", True),
        ("order,Rivi,Ylä,sku,qty / 1,10,0,A,2 / 1,20,10,A,2", False),
        ("order,Pos,Higher-level item,sku,qty / 1,10,,KIT,1 / 1,20,10,A,2", False),
        ("order,Product Type,sku,qty / 1,bundle,A,2 / 1,simple,A,2", False),
    ],
)
def test_a_line_that_repeats_its_parent(day, orders, is_sure):
    if is_sure:
        assert day(STOCK, orders, strict=True).picks == FIRST
    else:
        with pytest.raises(tt.InputError, match=r"both (are picked|mean the same)"):
            day(STOCK, orders, strict=True)


def test_a_sku_may_stand_twice_in_an_order(day):
    orders = "order,Line,sku,qty,Note,Discount / 1,1,A,1,,0 / 1,2,A,1,gift,1"
    assert day(STOCK, orders, strict=True).result == (FIRST, "", "")


@pytest.mark.parametrize("header", ["Shop", "Kunde", "Sales Channel", "Sklep", "Company", "Year"])
def test_two_orders_of_one_number(day, header):
    orders = f"{header},order,sku,qty / x,1,A,1 / y,1,A,2"
    assert f'"order={{{header}}} {{order}}"' in day(STOCK, orders).said
    done = day(STOCK, orders, orders_columns={"order": f"{{{header}}} {{order}}"}, strict=True)
    assert done.picks == "x 1: 1 A at 1-1; y 1: 2 A at 1-1"
    assert not day(STOCK, orders.replace("order,", "Pick list,")).said


def test_two_orders_of_one_number_show_in_any_language(day):
    lines = [f"{n},{sku},1,v{n},w{n}" for n in range(1, 5) for sku in "AB"] + ["1,A,1,v9,w9"]
    stock = "bin,sku,qty / 1-1,A,9 / 1-1,B,9"
    assert (
        "the one order '1'"
        in day(stock, " / ".join(["order,sku,qty,Ostaja,Kaupunki", *lines])).said
    )


@pytest.mark.parametrize(
    "column", ["Prio,2,1", "Rush,no,yes", "Dringlichkeit,normal,hoch", "Tryb,zwykłe,pilne"]
)
def test_urgency_is_named_only_where_stock_is_short(day, column):
    orders = plus(ORDERS, column)
    assert "earlier rows win" in day("bin,sku,qty / 1-1,A,3", orders).said
    assert not day(STOCK, orders).said


def test_a_shortage_names_what_is_reserved(day):
    stock = "bin,sku,On hand,Allocated,Available / 1-1,A,2,2,0"
    assert "--ignore 'Allocated' --ignore 'Available'" in day(stock, strict=True).said
    assert day(stock, ignore=["Allocated", "Available"]).picks == FIRST
    # Here something else is missing too, which those flags would give away.
    said = day(stock.replace("2,2,0", "3,2,0")).said
    assert ("'Allocated' keeps" in said, "--ignore 'Allocated'" in said) == (True, False)


def test_a_column_that_singles_out_what_is_not_stocked_is_named(day):
    said = day(STOCK, "order,sku,qty,Usługa / 1,A,2,nie / 1,WRAP,1,tak").said
    assert '--order-where "Usługa!=tak"' in said


@pytest.mark.parametrize("header", ["Removal date", "Sell by", "Poistopäivä"])
def test_a_second_date_that_has_passed(day, header):
    stock = f"bin,sku,qty,expiry,{header} / 1-1,A,9,2091-01-09,2090-12-01"
    stock += " / 5-9,A,9,2092-01-01,2091-12-01"
    assert f"'{header}' holds dates that have passed" in day(stock, as_of="2090-12-24").said
    assert not day(stock, as_of="2090-11-24").said


def test_stock_without_a_sku_is_left_out(day):
    stock = "bin,sku,qty,name / 1-1,A,9,Axe / 1-2,,9,Poster"
    assert day(stock, strict=True).picks == FIRST
    with pytest.raises(tt.InputError, match=r"\(line 3\): without a SKU"):
        day(stock.replace("Poster", "Axe"), strict=True)


@pytest.mark.parametrize("gap", ["\n", "; ", "|", " "])
@pytest.mark.parametrize("header", ["Serial No", "Lot/Serial Number"])
def test_serial_numbers_in_one_cell(day, gap, header):
    stock = f'bin,sku,qty,{header} / 1-1,A,2,"S1{gap}S2" / 5-9,A,2,"S3{gap}S4"'
    orders = f'order,sku,qty,{header} / 1,A,2,"S2{gap}S4" / 2,A,1,S3'
    assert day(stock, orders).result == ("1: 1 A at 1-1, 1 A at 5-9; 2: 1 A at 5-9", "", "")


def test_serial_numbers_that_do_not_match_their_quantity(day):
    stock, orders = "bin,sku,qty,serial / 1-1,A,1,S1;S2", "order,sku,qty,serial / 1,A,1,S2"
    assert "one cell lists several serial numbers" in day(stock, orders).said


def test_serials_are_named_where_only_some_of_a_bin_may_be_taken():
    stock = rows("bin,sku,serial,status / 1-1,A,S1,qc / 1-1,A,S2,ok / 2-2,A,S3,ok / 2-2,A,S4,ok")
    found = day_of(LAYOUT, stock, {"1": {"A": 1}}).stock["A"]
    assert [row.traits for row in found] == [(("serial", "S2"),), (), ()]


@pytest.mark.parametrize(
    ("mark", "title"),
    [("\t", '"Top" axe'), ("\t", '"12 inch axe'), ("|", '"Top" axe'), (";", '"Top" axe')],
)
def test_a_quote_in_a_file_that_quotes_nothing(day, mark, title):
    orders = f'order,name,sku,qty / 1,{title},A,2 / 2,Axe 5",A,2'.replace(",", mark)
    assert day(STOCK, orders).result == (BOTH, "", "")


@pytest.mark.parametrize("remark", ["not editable", "aktuell", "read-only"])
def test_a_remark_that_leaves_a_quantity_as_it_is(day, remark):
    stock = f"bin,sku,On hand ({remark}),Committed ({remark}) / 1-1,A,9,9 / 5-9,A,9,0"
    assert day(stock, strict=True).picks == "1: 2 A at 5-9"


def test_a_pack_has_its_own_barcode():
    stock, orders = rows("bin,sku,qty,unit / 1-1,A,2,Boxes"), {"1": {"A": 6}}
    items = rows("sku,unit,factor,ean / A,box,6,222 / A,pcs,1,111")
    product = day_of(LAYOUT, stock, orders, items=items).products["A"]
    assert (product.barcode_of("Boxes", 6), product.barcode_of("pcs", 1)) == ("222", "111")


def test_a_product_that_a_site_does_not_stock(day):
    stock = "bin,sku,On hand,Committed / ,A,not stocked,not stocked / 1-1,A,9,9 / 5-9,A,9,0"
    assert day(stock, strict=True).result == ("1: 2 A at 5-9", "", "")
