"""Files of our own, shaped like the exports of common systems. docs/recipes.md lists them."""

import pytest

import tsptransform as tt

FAR = "1: 2 A at 5-9"

# The stock, the orders, the picks, and words of the only warning, if there is one.
EXPORTS = {
    "SAP, bin stock": (
        "Plant;Storage Type;Storage Bin;Material;Stock Category;Batch;Total Stock;"
        "Available stock;BUn"
        " / 1000;001;1-1;A;Q;;9;9;EA / 1000;001;1-2;A;;;9;0;EA / 1000;001;5-9;A;;;9;9;EA",
        "Sales Document;Item;Material;Order Quantity;Sales Unit / 1;10;A;2;PC",
        FAR,
        "'Stock Category' is 'Q'",
    ),
    "SAP in German": (
        "Werk;Lagerort;Lagerplatz;Material;Frei verwendbar;In Qualitätsprüfung;Gesperrt;BME"
        " / 1000;0001;1-1;A;2;5;1;ST / 1000;0001;5-9;A;1.200,0;0;0;ST",
        "Verkaufsbeleg;Position;Material;Auftragsmenge;ME;Absagegrund"
        " / 1;10;A;2;ST; / 1;20;A;7;ST;Z1",
        "1: 2 A at 1-1",
        "'Absagegrund' is 'Z1'",
    ),
    "Business Central": (
        "Location Code,Bin Code,Item No.,Variant Code,Unit of Measure Code,Quantity,Bin Type Code,"
        "Block Movement / EAST,1-1,A,,PCS,9,PICK, / WEST,1-2,A,,PCS,9,PICK,Outbound"
        " / WEST,5-9,A,,PCS,9,PUTPICK,Inbound",
        "Document No.,Type,No.,Location Code,Quantity,Quantity Shipped,Unit of Measure Code"
        " / 1,Item,A,WEST,5,3,PCS",
        FAR,
        "'Block Movement' is 'Outbound'",
    ),
    "Dynamics 365 Supply Chain": (
        "Item number,Product name,Site,Warehouse,Location,Inventory status,Physical inventory,"
        "Physical reserved,Available physical / A,Axe,1,11,1-1,Blocking,9,0,9"
        " / A,Axe,1,12,1-2,Available,9,0,9 / A,Axe,1,11,1-3,Available,9,9,0"
        " / A,Axe,1,11,5-9,Available,9,7,2",
        "Sales order,Item number,Site,Warehouse,Quantity,Unit,Line status"
        " / 1,A,1,11,2,ea,Open order",
        FAR,
        "",
    ),
    "NetSuite": (
        "Item,Location,Bin Number,Inventory Number,On Hand,Available / A,Reno,1-1,,9,0"
        " / A,Reno,5-9,,9,4",
        "Document Number,Status,Item,Quantity,Quantity Fulfilled,Location"
        " / 1,Pending Fulfillment,A,3,1,Reno / 2,Closed,A,1,0,Reno",
        FAR,
        "'Status' is 'Closed'",
    ),
    "Odoo": (
        "Location,Product,Lot/Serial Number,Quantity,Reserved Quantity,Unit of Measure"
        " / 1-1 (1),,,9.0,9.0, / 1-1,A,,9.0,9.0,Units / 5-9 (2),,,9.0,0.0, / 5-9,A,,8.0,0.0,Units"
        " / 5-9,B,,1.0,0.0,Units",
        "Order Reference,Customer,Status,Order Lines/Product,Order Lines/Quantity"
        " / 0,Shop 4,Cancelled,B,1.0 / ,,,A,7.0 / 1,Shop 5,Sales Order,A,1.0 / ,,,A,1.0",
        FAR,
        "2 rows are left out",
    ),
    "Odoo in French": (
        "Emplacement;Article;Quantité;Quantité réservée;Unité de mesure"
        " / 1-1;A;9,00;9,00;Unité(s) / 5-9;A;2,50;0,00;Unité(s)",
        "Référence de la commande;Client;Lignes de la commande/Article;"
        "Lignes de la commande/Quantité;Lignes de la commande/Quantité livrée"
        " / 1;Magasin 4;A;3,00;2,00 / ;;A;1,00;0,00",
        FAR,
        "",
    ),
    "ERPNext": (
        "Item Code,Item Name,Bin,Batch No,Actual Qty,Reserved Qty,Stock UOM,Valuation Rate"
        " / A,Axe,1-1,L1,9,0,Nos,3.5 / A,Axe,5-9,L2,9,1,Nos,3.7",
        "ID,Customer,Status,Item Code (Items),Quantity (Items),UOM (Items),Batch No (Items)"
        " / 1,Shop 4,To Deliver and Bill,A,2,Nos,L2",
        FAR,
        "",
    ),
    "Shopify": (
        "Location,Bin name,SKU,Title,Unavailable,Committed,Available,On hand"
        " / Depot,1-1,A,Axe,2,7,0,9 / Depot,5-9,A,Axe,0,0,9,9",
        "Name,Email,Financial Status,Fulfillment Status,Lineitem quantity,Lineitem name,"
        "Lineitem sku,Lineitem requires shipping,Cancelled at,Shipping Province"
        " / 0,a@example.com,paid,unfulfilled,1,Axe,A,true,2026-03-02 10:00:00 +0100,NY"
        " / 0,a@example.com,,,7,Axe,A,true,, / 1,b@example.com,paid,unfulfilled,2,Axe,A,true,,CA"
        " / 1,b@example.com,,,1,Tip,,false,,",
        FAR,
        "2 rows are left out",
    ),
    "Sage in French": (
        "Dépôt;Emplacement;Référence article;Désignation;Stock réel;Qté réservée;Statut"
        " / Lyon;1-1;A;Hache;9;0;Bloqué / Nice;1-2;A;Hache;9;0;Disponible"
        " / Lyon;5-9;A;Hache;9;2;Disponible",
        "N° pièce;Référence article;Désignation;Qté commandée;Qté livrée;Dépôt"
        " / 1;A;Hache;6;4;Lyon",
        FAR,
        "",
    ),
    "Sage in Spanish": (
        "Almacén;Ubicación;Código artículo;Existencias;Cantidad reservada;Unidad"
        " / Sur;1-1;A;9;0;Ud / Norte;1-2;A;9;9;Ud / Norte;5-9;A;9;0;Ud",
        "Nº pedido;Estado;Código artículo;Cantidad pedida;Cantidad servida;Almacén;Unidad"
        " / 1;Pendiente;A;3;1;Norte;uds. / 2;Anulado;A;3;0;Norte;uds.",
        FAR,
        "'Estado' is 'Anulado'",
    ),
    "JTL": (
        "Artikelnummer;Artikelname;Warenlager;Lagerplatz;Lagerbestand;In Aufträgen;MHD"
        " / A;Axt;Haupt;1-1;9,00;9,00; / A;Axt;Haupt;5-9;9,00;0,00;31.12.2090",
        "Bestellnummer;Positionstyp;Artikelnummer;Bezeichnung;Menge"
        " / 1;Artikel;A;Axt;2,00 / 1;Versandposition;;Paket;1,00",
        FAR,
        "'Versandposition'",
    ),
}


@pytest.mark.parametrize("system", EXPORTS)
def test_an_export_is_read_without_a_flag(day, system):
    stock, orders, picks, words = EXPORTS[system]
    done = day(stock, orders)
    assert (done.picks, done.failed) == (picks, "")
    assert words in done.said
    assert len(done.said.splitlines()) == bool(words)


def with_column(header, near, far):
    return f"bin,sku,qty,{header} / 1-1,A,9,{near} / 5-9,A,9,{far}"


@pytest.mark.parametrize(
    "column",
    [
        *((header, 9, 0) for header in ("Reserved", "Qty Allocated", "Reserviert", "Comprometido")),
        *((header, 9, 3) for header in ("Qty (blocked)", "Sperrbestand", "Qté bloquée", "Damaged")),
        *((header, 0, 2) for header in ("Available", "Verfügbarer Bestand", "Stock disponible")),
        ("Blocked", 1, 0),
        ("Blocked", -1, 0),
        ("Reserved", "yes", "no"),
        ("Pickable", "No", "Yes"),
        ("Sperrkennzeichen", "X", ""),
        ("Hold Code", "H7", ""),
        ("Bestandsqualifikation", "S", ""),
        ("Stock Type", "B6", "F2"),
        ("Type de stock", "Contrôle qualité", "Libre"),
        ("Lagerplatzart", "Warenausgang", "Kommissionierung"),
        ("Tipo de ubicación", "Recepción", "Picking"),
        ("Location Type", "Inventory Loss", "Internal Location"),
        ("Zustand", "20 - Beschädigt", "10 - Neu"),
        ("Priorität", 2, 1),
        ("priority", "", 7),
    ],
    ids=str,
)
def test_a_stock_column_keeps_the_near_bin_from_being_picked(day, column):
    assert day(with_column(*column), strict=True).picks == FAR


@pytest.mark.parametrize(
    "column",
    [
        ("Status", "Cancelled", "Open"),
        ("Auftragsstatus", "storniert", "offen"),
        ("État", "Expédiée", "À préparer"),
        ("Financial Status", "refunded", "pending"),
        ("On Hold", "Yes", "No"),
        ("Cancelled", 1, 0),
        ("Qty Cancelled", 2, 0),
        ("Shipped", "x", ""),
        ("Gelieferte Menge", 2, 0),
        ("Qty Picked", 3, ""),
        ("Outstanding Quantity", 0, 2),
        ("Line Type", "Service", "Goods"),
    ],
    ids=str,
)
def test_an_order_column_keeps_the_first_order_from_being_picked(day, column):
    header, closed, still_open = column
    orders = f"order,sku,qty,{header} / 0,A,2,{closed} / 1,A,2,{still_open}"
    assert day([("5-9", "A", 2)], orders, strict=True).result[:2] == (FAR, "")


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("Owner", "Stock Owner"),
        ("Mandant", "Mandant"),
        ("Client", "Client"),
        ("Propietario", "Propietario"),
        ("Warehouse Code", "Whse"),
        ("Entrepôt", "Entrepôt"),
        ("Variante", "Variantencode"),
        ("Größe", "Größe"),
        ("Charge", "Chargennummer"),
        ("N° de lot", "Lot"),
        ("Seriennummer", "Serial No"),
    ],
)
def test_a_line_takes_only_stock_of_its_value_and_without_one_any(day, ours, theirs):
    orders = f"order,sku,qty,{theirs} / 1,A,2,far / 2,A,2, / 3,A,8,Far"
    done = day(with_column(ours, "Near", "Far"), orders)
    assert (done.picks, done.said) == (f"{FAR}; 2: 2 A at 1-1", "")
    assert done.failed.startswith("3: short stock: SKU 'A' is 1 short")


def test_a_line_whose_lot_is_blocked_takes_no_other(day):
    stock = "bin,sku,qty,lot,blocked / 1-1,A,9,L1, / 5-9,A,9,L2,x"
    assert "must have lot 'L2'" in day(stock, "order,sku,qty,lot / 1,A,2,L2").failed


def test_a_cell_may_list_a_serial_for_each_piece(day):
    stock = "bin,sku,serial no / 1-1,A,S1 / 2-2,A,S2 / 5-9,A,S3"
    done = day(stock, 'order,sku,qty,serial no / 1,A,2,"S2 / S3"')
    assert done.result == ("1: 1 A at 2-2, 1 A at 5-9", "", "")
    assert {pick["serial"] for pick in done.wave.picks()} == {"S2", "S3"}


@pytest.mark.parametrize("net", ["Available", "Vapaa"])
def test_what_is_reserved_is_not_taken_off_twice(day, net):
    stock = f"bin,sku,Saldo,Reserved,{net} / 1-1,A,9,7,2 / 5-9,A,9,0,9"
    assert day(stock, stock_columns={"quantity": net}).result == ("1: 2 A at 1-1", "", "")


def test_what_is_picked_and_shipped_counts_once(day):
    orders = "order,sku,qty,Qty Picked,Qty Shipped / 1,A,9,7,4"
    assert day([("5-9", "A", 9)], orders).result == (FAR, "", "")


def test_the_recipes_for_common_needs(day):
    stock = "bin,sku,On Hand,Committed,Available / 5-9,A-XL,2,2,0"
    orders = "order,Item,Size,qty,Status,Qty Shipped / 1,A,XL,2,Shipped,2"
    done = day(
        stock,
        orders,
        stock_columns={"quantity": "On Hand", "reserved": ""},
        orders_columns={"sku": "{Item}-{Size}"},
        ignore=["Available", "Status", "Qty Shipped"],
    )
    assert done.result == ("1: 2 A-XL at 5-9", "", "")
    layout = tt.Blocks(5, 9, codes="WH/Stock/{aisle}-{cell}", start="X1-1")
    assert day([("WH/Stock/1-7", "A", 2)], layout=layout).picks == "1: 2 A at WH/Stock/1-7"
