"""Exports as other systems and languages write them."""

import pytest

import tsptransform as tt
from tests.formats.tables.days import LAYOUT, rows
from tests.formats.tables.test_unused_columns import ORDERS, STOCK, plus
from tests.support.tables import day_of

NEAR, FAR = "1: 2 A at 1-1", "1: 2 A at 5-9"


@pytest.mark.parametrize(
    ("ours", "theirs", "flag"),
    [
        ("Bin Ranking,10,100", "", "priority="),
        ("Parasta ennen,31.05.2021,28.02.2096", "", "expiry="),
        ("Entnahme erlaubt,Nein,Ja", "", "--stock-where"),
        ("Do Not Pick,Yes,No", "", "--stock-where"),
        ("Qty Picked,2,0", "", "reserved="),
        ("Type,Receiving,Pick", "", "--stock-where"),
        ("Area,Shipping area,Main", "", "--stock-where"),
        ("Bin Description,Returns,Shelf", "", "--stock-where"),
        ("Packaging,Carton,Piece", "", "--stock-where"),
        ("Magazyn,M1,M2", "", "--stock-where"),
        ("Fulfillment Center,East,West", "", "--stock-where"),
        ("", "Állapot,T,N", "--order-where"),
        ("", "区分,キャンセル,通常", "--order-where"),
        ("", "Ilość wysłana,1,1", "done="),
        ("", "Versendet am,02.01.2026,", "--order-where"),
        ("", "Status,Cancelled by buyer,Cancelled by buyer", "--order-where"),
        ("", "Myyntiyksikkö,ltk,kpl", "--items"),
        ("Rozmiar,8.5,9.5", "Rozmiar,9.5,9.5", "--match"),
        ("Partia,24/113,24/207", "Partia,24/207,", "--match"),
        ("Option1 Value,S,XL", "Option1 Value,XL,S", "--match"),
        ("Dim1,38,42", "Pointure,42,42", "--match"),
        ("Pack Size,12,1", "", "--stock-where"),
        ("Width,D,EE", "Width,EE,D", "--match"),
        ("Description,Coat S,Coat XL", "Description,Coat XL,Coat S", "--match"),
        ("Pallet ID,P1,P2", "Pallet ID,P2,", "--match"),
        ("Jedn.,szt.,szt.", "Jedn.,zgrz.,szt.", "--match"),
        ("Sta,Q,A", "", "--stock-where"),
        ("Typ lokalizacji,Przyjęcia,Kompletacja", "", "--stock-where"),
        ("Receiving Bin,Y,N", "", "--stock-where"),
        ("", "Direction,Outbound,Inbound", "--order-where"),
        ("", "Sens,Sortie,Entrée", "--order-where"),
        ("", "Is Return,0,1", "not used; keep only some rows"),
        ("", "Direktlieferung,Nein,Ja", "--order-where"),
        ("", "Logistique,Vendeur,Cdiscount", "--order-where"),
        ("", "Fulfillment Type,Fulfilled by Seller,Fulfilled by Mall", "--order-where"),
        ("", "Levering,Deels geleverd,", "done="),
        ("", "Vraag,5,2", "quantity=Vraag"),
        ("", "Ilość (- zwrot),1,2", "take it with"),
        ("", "Refund Qty,-1,0", "done="),
        ("MHD,2094-01-01,2096-01-01", "Mindest-MHD,2095-01-01,", "--shelf-life"),
    ],
)
def test_a_column_that_could_change_a_pick_gets_a_warning(day, ours, theirs, flag):
    stock, orders, header = plus(STOCK, ours), plus(ORDERS, theirs), (theirs or ours).split(",")[0]
    said = day(stock, orders).said
    assert header in said
    assert flag in said
    assert not day(stock, orders, strict=True, ignore=header).said


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("Bin Type,Pallet rack,Pick zone", "Estado,Confirmado,En preparación"),
        ("Lagerplatztyp,Fachboden,Palettenregal", "Status,wc-processing,wc-pending"),
        ("Geändert von,AB,CD", "Geändert von,CD,CD"),
        ("Default,Yes,No", "Tax Status,taxable,none"),
        ("Qty On PO,0,5", "Dto.,0,2"),
        ("Next Count,2020-01-01,2096-01-01", "Vencimiento,2026-01-31,2026-02-28"),
        ("Reserve Location,4-1,", "Shipped Via,Post,Courier"),
        ("Product Category,Shipping,Shipping", "Statut du paiement,Payé,En attente"),
        ("Verified,Yes,No", "Loyalty Points,0,2"),
        ("Seuil de réappro,0,5", "Urgente,Sí,No"),
        ("Supplier,One,One", "Supplier,One,One"),
        ("Last Count Qty,9,0", "Shipping Advice,Partial,Partial"),
        ("Class,A,B", "% Delivered,0,0"),
    ],
)
def test_an_innocent_column_raises_no_alarm(day, ours, theirs):
    expected = (f"{NEAR}; 2: 2 A at 1-1", "", "")
    assert day(plus(STOCK, ours), plus(ORDERS, theirs), strict=True).result == expected


@pytest.mark.parametrize(
    ("ours", "theirs", "picks"),
    [
        ("Priorité de prélèvement,2,1", "", f"{FAR}; 2: 2 A at 5-9"),
        ("davon reserviert,9,0", "", f"{FAR}; 2: 2 A at 5-9"),
        ("Bin Type,Shipping dock,Pallet rack", "", f"{FAR}; 2: 2 A at 5-9"),
        ("Statut,Livré,Actif", "", f"{FAR}; 2: 2 A at 5-9"),
        ("Dépôt,01,02", "Dépôt d'expédition,02,01", f"{FAR}; 2: 2 A at 1-1"),
        ("Lote,L1,L2", "Lote solicitado,L2,", f"{FAR}; 2: 2 A at 1-1"),
        ("", "Status,wc-processing,wc-cancelled", NEAR),
        ("", "Status,Not shipped,Cancelled by customer", NEAR),
        ("", "Soldée,Non,Oui", NEAR),
        ("", "Is Virtual,0,1", NEAR),
        ("", "Type,SalesOrd,PurchOrd", NEAR),
    ],
)
def test_a_column_in_other_words_is_obeyed(day, ours, theirs, picks):
    assert day(plus(STOCK, ours), plus(ORDERS, theirs)).picks == picks


@pytest.mark.parametrize(
    ("stock", "orders"),
    [
        (
            "Code de l'emplacement;Code de l'article;Quantité totale",
            "Numéro de la commande;Lignes de commande/Produit;Qté demandée",
        ),
        (
            "Cód. de ubicación;Número de artículo;Cantidad total",
            "Nº de pedido de venta;Ref. artículo;Cant. pedida",
        ),
        ("Lagerplatz-Nummer;Art.-Nr.;Aktueller Bestand", "Auftrags-ID;Artikel-ID;Best.-Menge"),
        ("bin;sku;qty", "order-id;sku;quantity-purchased"),
    ],
)
def test_headers_with_more_words_are_found(day, stock, orders):
    assert day(f"{stock} / 1-1;A;9", f"{orders} / 1;A;2").result == (NEAR, "", "")


def test_headings_that_name_sites_are_a_column(day):
    stock = "bin,sku,qty / Warehouse: South,, / 1-1,A,9 / Total,,9 / Warehouse: North,,9 / 5-9,A,9"
    assert "'Warehouse' names several sites" in day(stock).said
    assert day(stock, stock_where="Warehouse=North").result == (FAR, "", "")
    assert day(stock, "order,sku,qty,Warehouse / 1,A,2,North").result == (FAR, "", "")
    assert day(stock, ignore="Warehouse").result == (NEAR, "", "")


def test_headings_that_bar_their_rows(day):
    stock = "bin,sku,qty / Blocked stock,, / 1-1,A,9 / Free stock,, / 5-9,A,9"
    assert "'Heading' holds 'Blocked stock'" in day(stock).said
    assert day(stock, stock_where="Heading=Free stock").result == (FAR, "", "")
    orders = "order,sku,qty / Status: Cancelled,, / 7,A,2 / Status: Open,, / 1,A,2"
    assert day(STOCK, orders).picks == NEAR


def test_a_few_words_that_recur_among_orders_in_an_unknown_language_are_doubted(day):
    orders = "Agizo,Bidhaa,Idadi,Hali / 1,A,1,Imefutwa / 2,A,1,Wazi / 3,A,1,Wazi / 4,A,1,Wazi"
    names = {"order": "Agizo", "sku": "Bidhaa", "quantity": "Idadi"}
    assert "'Hali' sorts the orders" in day(STOCK, orders, orders_columns=names).said


def test_a_line_without_its_orders_owner_is_doubted(day):
    orders = "order,sku,qty,Owner / 1,A,1,Two / 1,A,1, / 2,A,1,"
    assert "line 3: 'Owner' is empty" in day(plus(STOCK, "Owner,One,Two"), orders).said


def test_a_second_column_of_units_with_packs_is_doubted(day):
    orders = "order,sku,qty,Unit,Sales Unit / 1,A,2,EA,Box"
    assert "'Sales Unit' speaks of packs" in day(STOCK, orders).said


def test_columns_that_only_count_rows_are_not_compared(day):
    stock = "Sira,bin,sku,qty / 1,1-1,A,9 / 2,5-9,A,9 / 3,2-2,B,9 / 4,2-3,B,9"
    orders = "Sira,order,sku,qty / 1,1,A,1 / 2,1,A,1 / 3,2,B,1 / 4,2,B,1"
    assert not day(stock, orders).said


def test_a_share_in_per_cent_is_not_subtracted(day):
    done = day(STOCK, "order,sku,qty,% Delivered / 1,A,2,50")
    assert (done.picks, "'% Delivered' holds '50'" in done.said) == (NEAR, True)
    assert day(STOCK, "order,sku,qty,Delivered,% Delivered / 1,A,4,2,50").result == (NEAR, "", "")


@pytest.mark.parametrize(("none", "parent"), [("NULL", "11"), ("\\N", "11"), ("", "11.0")])
def test_a_parent_is_found_as_databases_and_pandas_write_it(day, none, parent):
    orders = f"order,item_id,parent_item_id,sku,qty / 1,11,{none},A,2 / 1,12,{parent},A,2"
    assert day(STOCK, orders).picks == NEAR


@pytest.mark.parametrize(
    "column", ["parent_item_id,,11", "Is Child,no,yes", "Line ID,77,77", "Line ID,77,78"]
)
def test_two_lines_that_may_be_one_are_doubted(day, column):
    header, first, second = column.split(",")
    said = day(STOCK, f"order,sku,qty,{header} / 1,A,2,{first} / 1,A,2,{second}").said
    assert (header in said) == (second != "78")


def test_a_ditto_mark_continues_its_order(day):
    assert day(STOCK, "order,sku,qty / 1,A,1 / 〃,A,1").picks == NEAR


def test_a_number_that_each_sku_has_in_all_its_rows_is_no_part_of_the_quantity(day):
    assert not day("bin,sku,qty,Tilauspiste / 1-1,A,9,5 / 5-9,A,9,5 / 2-2,B,9,0").said


def test_totals_with_more_words(day):
    stock = "bin,sku,qty / 1-1,A,9 / ,Total general,9"
    assert day(stock, "order,sku,qty / 1,A,2 / Summe,1 Position,2").result == (NEAR, "", "")


def test_words_for_no_bin(day):
    done = day("bin,sku,qty / Sin ubicación,A,9 / ohne Lagerplatz,A,9 / 5-9,A,9")
    assert (done.picks, "2 rows are left out" in done.said) == (FAR, True)


def test_what_tells_the_decimal_mark(stock_of):
    assert stock_of("bin;sku;qty;Preis\n1-1;A;1.200;2,50") == [("1-1", "A", 1200)]
    for lines in ("1-1;A;4,000\n1-2;A;18,000", "1-1;A;4,000\n1-2;A;18", "1-1;A;4,000\n1-2;A;1,250"):
        with pytest.raises(tt.InputError, match="--decimal"):
            stock_of(f"bin;sku;qty\n{lines}")


def test_an_address_with_two_columns_that_could_be_the_bay_is_not_guessed(stock_of):
    with pytest.raises(tt.InputError, match="say how to join them"):
        stock_of("Aisle,Rack,Bay,sku,qty\n1,2,3,A,9")


def test_a_column_that_leaves_nothing_to_pick_is_doubted(day):
    orders = plus(ORDERS, "To Ship,0,0")
    assert "--ignore 'To Ship'" in day(STOCK, orders).said
    assert "--ignore 'Qty. to Ship'" in day(STOCK, plus(ORDERS, "Qty. to Ship,0,0")).said
    assert day(STOCK, plus(ORDERS, "Qty. to Ship,2,0")).result == (NEAR, "", "")


def test_in_a_history_what_has_been_shipped_counts():
    orders = rows(
        "date,order,sku,qty,Qty shipped,Open qty,Status / 2026-03-02,1,A,2,2,0,Completed / "
        "2026-03-02,2,A,1,0,0,Cancelled"
    )
    with pytest.warns(tt.TspTransformWarning, match="'Status' is 'Cancelled';"):
        day = day_of(LAYOUT, [("1-1", "A", 9)], orders, order_fields=["date"], strict=True)
    assert day.orders == {"1": (("A", 2, ()),)}
