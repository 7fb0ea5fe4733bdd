"""Tables that were laid out for people."""

import csv

import pytest

import tsptransform as tt

BOTH = "order,sku,qty / 1,A,5 / 1,B,1"
PICKS = "1: 2 A at 1-1, 1 B at 1-1, 3 A at 5-9"
STOCK = "bin,sku,qty / 1-1,A,2 / 1-1,B,1 / 5-9,A,3"

STOCKS = {
    "headings": "bin,sku,qty / Gang 1,, / 1-1,A,2 / 1-1,B,1 / Summe Gang,,3 / 5-9,A,3 / Seite 1,,",
    "totals by SKU": "bin,sku,qty / 1-1,A,2 / 5-9,A,3 / Sous-total,A,5 / 1-1,B,1 / ,Total,6 / ,,6",
    "totals by bin": "bin,sku,qty / 1-1,A,2 / 1-1,B,1 / 1-1,Subtotal,3 / 5-9,A,3 / 5-9 Total,,3",
    "stars": "bin,sku,qty / 1-1,A,2 / 5-9,A,3 / *,A,5 / 1-1,B,1 / **,,6",
    "grouped by bin": "bin,sku,qty / 1-1,, / ,A,2 / ,B,1 / Total,,3 / 5-9,, / ,A,3",
    "grouped by SKU": "sku,bin,qty / A,, / ,1-1,2 / ,5-9,3 / B,, / ,1-1,1",
    "serials": "SN,bin,sku / a,1-1,A / b,1-1,A / c,1-1,B / d,5-9,A / e,5-9,A / f,5-9,A",
    "a split address": "Allée;Travée;Article;Qté / 1;1;A;2 / 1;1;B;1 / 5;9;A;3",
    "pipes": "List / +-----+ / | bin | sku | qty | / |=====|=====|=====| / | 1-1 | A | 2 |"
    " / | 1-1 | B | 1 | / +-----+ / Page 2 / | bin | sku | qty | / | 5-9 | A | 3 |",
    "a drawn frame": "┌───┬───┬───┐ / │bin│sku│qty│ / ├───┼───┼───┤ / │1-1│A  │  2│ / │1-1│B  │  1│"
    " / │5-9│A  │  3│ / └───┴───┴───┘",
    "a rule for each column": "Storage bin Item    Qty / ----------- ---- ------"
    " / 1-1         A         2 / 1-1         B         1 / 5-9         A         3",
    "one rule": "Storage bin  Item   Qty / ======================= / 1-1          A        2"
    " / 1-1          B        1 / 5-9          A        3",
}
ORDERS = {
    "headings": "order,sku,qty,Kunde / 1,,,Laden 4 / ,A,5, / ,B,1, / 1 Ergebnis,,6, / ,,6,",
    "a total for each order": "order,sku,qty / 1,A,5 / 1,B,1 / 1,Total,6 / Grand total,,6",
    "a line of text": "order,sku,qty,Text / 1,,,Fragile / 1,A,5, / 1,B,1, / 1,,0,Thank you",
}


@pytest.mark.parametrize("manner", STOCKS)
def test_stock(day, manner):
    assert day(STOCKS[manner], BOTH).result == (PICKS, "", "")


@pytest.mark.parametrize("manner", ORDERS)
def test_orders(day, manner):
    done = day(STOCK, ORDERS[manner])
    assert (done.result, list(done.wave.routes)) == ((PICKS, "", ""), ["1"])


def test_an_orders_first_row_speaks_for_the_order_but_not_for_other_lines(day):
    stock = "bin,sku,qty,owner,lot / 1-1,A,9,X,L1 / 4-4,A,9,Y,L1 / 5-9,A,9,Y,L2 / 1-1,B,9,X,L3"
    done = day(f"{stock} / 2-2,B,9,Y,L4", "order,owner,sku,qty,lot / 1,Y,A,2,L2 / ,,B,1,")
    assert done.result == ("1: 1 B at 2-2, 2 A at 5-9", "", "")


def test_a_gap_continues_the_order_above_unless_a_number_was_lost(day):
    done = day(STOCK, "order,sku,qty / 1,A,5 / ,B,1")
    assert (done.picks, "line 3 names no order" in done.said) == (PICKS, True)
    for lost in ("1,A,1,X / 1,B,1,X / ,A,1,X", "0,A,1,X / 1,A,1,X / ,B,1,Y"):
        with pytest.raises(tt.InputError, match="line 4: the order is missing"):
            day(STOCK, f"order,sku,qty,customer / {lost}")


def test_services_are_left_out_aloud_but_goods_without_a_sku_fail(day):
    orders = "order,sku,qty,name / 1,A,5, / 1,B,1, / 1,,1,Frais de port / 1,VERSAND,1,"
    done = day(STOCK, orders, strict=True)
    assert (done.picks, done.said.count("left out")) == (PICKS, 2)
    with pytest.raises(tt.InputError, match="without a SKU"):
        day(STOCK, f"{orders} / 1,,1,Engraving", strict=True)
    assert not day(STOCK, f"{orders} / 1,,1,Engraving", strict=True, order_where="sku!=").failed
    for goods in ("order,sku,qty / 1,,1", "order,sku,qty,name,Requires shipping / 1,,1,Mug,true"):
        assert "line 2: the sku is missing" in day(STOCK, goods).failed


@pytest.mark.parametrize("minus", ["-4", "4-", "(4)", "\u22124"])
def test_a_negative_row_nets_against_its_bin_and_a_row_without_one_is_left_out(day, minus):
    stock = f"bin,sku,qty,lot / 1-1,A,{minus},L9 / 1-1,A,6,L1 / 1-1,B,1, / 2-2,A,-1, / 5-9,A,3,"
    done = day(f"{stock} / ,A,50,", BOTH, strict=True)
    assert done.picks == PICKS
    assert "line 2: a negative quantity is netted against its bin (2 such in all)" in done.said
    assert "1 row is left out (line 7): without a bin" in done.said


@pytest.mark.parametrize("nothing", ["-", "N/A", "False", "(none)"])
def test_a_missing_bin_may_be_spelled_out(day, nothing):
    assert "without a bin" in day(f"{STOCK} / {nothing},A,9").said


def test_a_column_of_skus_that_is_empty_is_no_outline(day):
    with pytest.raises(tt.InputError, match="line 2: the sku is missing"):
        day("bin,sku,qty / 1-1,,2")
    assert "the sku is missing" in day(STOCK, "order,sku,qty,name / 1,,2,Axe").failed
    assert "the sku is missing" in day(STOCK, "order,sku,qty,unit / 1,,2,pcs / 1,A,1,").failed


def test_a_negative_row_takes_from_its_own_lot_and_owner(day):
    stock = "bin,sku,qty,lot,owner / 1-1,A,2,L1,X / 1-1,A,2,L2,X / 1-1,A,-2,L2,X / 1-1,A,-9,L1,Y"
    done = day(stock, "order,sku,qty,owner / 1,A,2,X")
    assert [(pick["lot"], pick["quantity"]) for pick in done.wave.picks()] == [("L1", 2)]


def test_columns_are_joined_by_the_layouts_pattern_or_by_the_users(day):
    layout = tt.Blocks(5, 9, codes="H{aisle:2}{cell:2}.{level}", start="X1-1")
    stock = "Gang,Feld,Ebene,sku,qty / 5,9,B,A,2"
    assert day(stock, layout=layout).result == ("1: 2 A at H0509.B", "", "")
    with pytest.raises(tt.InputError, match=r"join them.*location=\{Gang\}-\{Feld\}-\{Ebene\}"):
        day(stock)
    assert day(stock, stock_columns={"location": "{Gang}-{Feld}"}).picks == "1: 2 A at 5-9"


def test_serials_stand_for_quantities_only_if_each_row_has_its_own(day):
    with pytest.raises(tt.InputError, match="no column for 'quantity'"):
        day("bin,sku,serial,Saldo / 1-1,A,,40 / 1-1,B,S1,1")


def test_a_very_long_cell_is_read_and_the_programs_limit_stays(day):
    limit = csv.field_size_limit()
    assert day(f'bin,sku,qty,note / 1-1,A,2,"{"x, " * limit}"').picks == "1: 2 A at 1-1"
    assert csv.field_size_limit() == limit
