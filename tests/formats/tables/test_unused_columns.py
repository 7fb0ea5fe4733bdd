"""A column that could change a pick gets a warning, and an innocent one gets none."""

import pytest

import tsptransform as tt

STOCK, ORDERS = "bin,sku,qty / 1-1,A,9 / 5-9,A,9", "order,sku,qty / 1,A,2 / 2,A,2"


def plus(table, column):
    """The table with one more column, given as "header,first,second"."""
    cells = column.split(",") if column else []
    rows = table.split(" / ")
    return " / ".join(map(",".join, zip(rows, cells, strict=True))) if cells else table


@pytest.mark.parametrize(
    ("ours", "theirs", "flag"),
    [
        ("Site,Main,Outlet", "", '--stock-where "Site=VALUE"'),
        ("Warehouse,Main,Outlet", "", "--stock-where"),
        ("Owner,Shop 1,Shop 2", "", "--stock-where"),
        ("Variant,Red,Blue", "", "--stock-where"),
        ("Werk,1000,2000", "", "--stock-where"),
        ("Eigentümer,,Firma 2", "", "--stock-where"),
        ("Taille,S,M", "", "--stock-where"),
        ("Stock Category,K,", "", "--stock-where"),
        ("Bin Type,Z1,Z2", "", "--stock-where"),
        ("Condition,Used,New", "", "--stock-where"),
        ("Zone,Receiving,North", "", "--stock-where"),
        ("Merkinta,Quarantine,", "", "--stock-where"),
        ("In Transit,9,0", "", "--stock-column"),
        ("Aktiv,nein,ja", "", "--stock-where"),
        ("", "Complete,Yes,No", "--order-where"),
        ("", "Liefermenge,2,0", "--order-column done=Liefermenge"),
        ("Kat,Q,", "", "--stock-where"),
        ("", "Status,Partially shipped,Partially shipped", "--order-column done="),
        ("Special Stock,E,", "", "--stock-where"),
        ("Priority,High,Low", "", "--ignore"),
        ("Omistaja,Yksi,Kaksi", "Omistaja,Kaksi,Yksi", "--match 'Omistaja'"),
        ("Koko,38,40", "Koko,40,40", "--match 'Koko'"),
        ("Pakkaus,kappale,kappale", "Pakkaus,laatikko,laatikko", "--match 'Pakkaus'"),
        ("Owner,Shop 1,Shop 1", "Owner,Shop 2,Shop 2", "--match 'Owner'"),
        ("Grade,Best,Second", "Wanted,Second,", "--match 'Grade=Wanted'"),
        ("Batch,L1,L2", "Batch,Morning,Noon", "--match 'Batch'"),
        ("", "Bin,5-9,5-9", "--match"),
        ("", "Status,C,A", "--order-where"),
        ("", "Tila,Peruttu,Avoin", "--order-where"),
        ("", "Warehouse,North,South", "--order-where"),
        ("", "Lot No,L1,", "--stock-column lot="),
        ("", "Size,S,M", "--order-column"),
        ("", "Date Shipped,2026-01-31,", "--order-where"),
        ("", "Qty Backordered,1,0", '--order-column "done=Qty Backordered"'),
        ("", "Verpakking,box,pcs", "--items"),
        ("", "Pack Size,12,1", "--items"),
    ],
)
def test_a_column_that_could_change_a_pick_is_named_with_its_flag(day, ours, theirs, flag):
    stock, orders, header = plus(STOCK, ours), plus(ORDERS, theirs), (theirs or ours).split(",")[0]
    said = day(stock, orders).said
    assert header in said
    assert flag in said
    with pytest.raises(tt.InputError, match=f"(?s)--strict.*{header}"):
        day(stock, orders, strict=True)
    if header != "Bin":
        ignored = [column.split(",")[0] for column in (ours, theirs) if column]
        assert not day(stock, orders, strict=True, ignore=ignored).said


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("Description,Axe,Axe", "Description,Axe (large),Axe"),
        ("Unit Price,3.50,3.70", "Unit Price,5.00,3.50"),
        ("Hinta,3.50,3.70", "Hinta,5.00,3.50"),
        ("Date,2026-01-05,2026-02-05", "Date,2026-01-05,2026-03-01"),
        ("ID,1,2", "ID,1,2"),
        ("Notes,top shelf,", "Notes,ring twice,leave at the door"),
        ("Bemerkung,oben,unten", "Bemerkung,eilt,"),
        ("Warehouse,Main,Main", "Warehouse,Main,Main"),
        ("Category,Tools,Tools", "Category,Tools,Tools"),
        ("Colour,Red,Red", "Colour,Red,Red"),
        ("UOM,EA,ea", "Unit,pcs,Stück"),
        ("Batch,L1,L2", "Batch,,"),
        ("Status,Available,OK", "Status,Open,Released"),
        ("Supplier,One,Two", "Customer,Shop 1,Shop 2"),
        ("Zone,North,South", "Client,Shop 1,Shop 2"),
        ("Level,1,2", "Line,1,2"),
        ("Min Stock,0,5", "Discount,0,1"),
        ("Reorder Threshold,0,5", "Priority,High,Low"),
        ("Reserved,0,0", "Qty Shipped,0,0"),
        ("Hold Reason,,", "Cancelled at,,"),
        ("Bin Type,Shelf,Pallet", "Order Type,B2B,Web"),
        ("Serial No,S1,S2", "State,NY,CA"),
        ("Expiry,soon,01/02/2091", "Due Date,soon,later"),
        ("Time,14:30,09:12", "Payment Status,Completed,Pending"),
        ("Pallet ID,P1,P2", "Shipping Method,Express,Standard"),
        ("Last Counted,2026-01-05,", "Ship Date,2026-01-05,2026-01-06"),
        ("Stock Value,31.5,33", "Delivery Date,2026-01-05,"),
        ("Incoming,0,5", "Allow Backorder,Yes,No"),
        ("Counted By,AB,", "Filiale,Ulm,Kiel"),
        ("Fragile,yes,no", "Gift,no,yes"),
        ("EAN,4.00638E+12,", "Batch,Morning,Noon"),
        ("Poids,1.5,1.5", "Transporteur,Poste,Coursier"),
        ("Familia,Hogar,Hogar", "Vendedor,Norte,Sur"),
        ("Available,9,9", "Qty Invoiced,2,0"),
    ],
)
def test_an_innocent_column_raises_no_alarm(day, ours, theirs):
    expected = ("1: 2 A at 1-1; 2: 2 A at 1-1", "", "")
    assert day(plus(STOCK, ours), plus(ORDERS, theirs), strict=True).result == expected


def test_values_betray_sites_and_reservations_in_a_language_that_we_do_not_know(day):
    stock = "Varasto,Paikka,Nimike,Saldo,Varattu / Pori,1-1,A,9,0 / Oulu,1-1,A,9,4"
    names = {"location": "Paikka", "sku": "Nimike", "quantity": "Saldo"}
    said = day(stock, stock_columns=names).said
    assert "'Varasto' tells rows of one SKU apart" in said
    assert "'Varattu' looks like a part of the quantity" in said
    names["reserved"] = "Varattu"
    done = day(stock, "order,sku,qty / 1,A,6", stock_columns=names, stock_where="Varasto=oulu")
    assert ("1 short" in done.failed, "'Varattu' keeps some" in done.said) == (True, True)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (["Kind=a", "Kind=B"], "12"),
        (["Kind!=a", "kind != b"], "34"),
        (["Kind="], "4"),
        (["Kind!=", "order!=1"], "23"),
        (["Kind=a", "Kind=x=y", "Kind!=a"], "3"),
        ({"Kind": ["a", None], "qty": 1.0}, "14"),
    ],
)
def test_filters(day, where, kept):
    orders = "order,sku,qty,Kind / 1,A,1,a / 2,A,1,b / 3,A,1,x=y / 4,A,1,"
    assert "".join(day(STOCK, orders, order_where=where, strict=True).wave.routes) == kept


def test_a_column_of_any_name_that_parts_one_bins_stock_is_doubted(day):
    stock = "bin,sku,qty,Toimipaikka / 1-1,A,9,Pori / 1-1,A,9,Oulu"
    assert "'Toimipaikka' tells rows of one bin and SKU apart" in day(stock).said


def test_a_column_of_units_that_holds_numbers_is_none(day):
    stock, orders = "bin,sku,quantity,Units / 1-1,A,9,12", "order,sku,quantity,Units / 1,A,2,3"
    assert day(stock, orders).picks == "1: 2 A at 1-1"


def test_a_filter_overrules_the_vocabulary(day):
    orders = plus(ORDERS, "Status,Picked,Open")
    assert day(STOCK, orders, order_where="Status=Picked").result == ("1: 2 A at 1-1", "", "")
    assert "'Status' is 'Picked'" in day(STOCK, orders, order_where="Status!=Open").said
    assert "no row has 'Opne'" in day(STOCK, orders, order_where="Status=Opne").said


def test_any_columns_can_be_matched(day):
    stock, orders = plus(STOCK, "Grade,Best,Second"), plus(ORDERS, "Wanted,Second,")
    expected = ("1: 2 A at 5-9; 2: 2 A at 1-1", "", "")
    assert day(stock, orders, match="Grade=Wanted").result == expected


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"stock_where": "Site"}, "HEADER=VALUE"),
        ({"stock_where": "bim=1"}, "no column 'bim'; did you mean 'bin'"),
        ({"order_where": 7}, "must be a list"),
        ({"match": "bin"}, "orders.csv: there is no column 'bin'"),
        ({"ignore": "Site"}, "no table has a column 'Site'"),
        ({"ignore": "qty"}, "no column for 'quantity'"),
        ({"as_of": "31.01.2026"}, "must be written like 2026-03-31"),
        ({"as_of": "today"}, "no column for 'expiry'"),
        ({"shelf_life": -1}, "must not be negative"),
        ({"single_lot": True}, "no column for 'lot'"),
        ({"strict": "no"}, "true or false"),
    ],
)
def test_bad_settings_are_refused(day, settings, message):
    with pytest.raises(tt.InputError, match=message):
        day(STOCK, ORDERS, **settings)
