import io
import random
import re
import shutil
import subprocess
from decimal import Decimal

import pytest
import zxingcpp
from PIL import Image

import tsptransform as tt
from tsptransform.views.api import write_booklet, write_sheet, write_stock_plan
from tsptransform.views.pages.sheet import barcode
from tsptransform.views.sheet import Put, Sheet, SheetStop, Tote

CODES = ["4006381333931", "0012345678905", "9912", "a <b> & 'c'", "Größe-螺丝", "LONG-" * 9]
PLACES = [f"HALL 2-{aisle:02}-0003-1" for aisle in range(1, 7)]


@pytest.fixture(scope="module")
def sheet():
    layout = tt.Blocks(6, 9, codes={"pattern": "HALL 2-{aisle:2}-{cell:4}-{level:1}"})
    stock = [(place, f"S-{number}", 1) for number, place in enumerate(PLACES)]
    problem = tt.Problem(layout, stock, {sku: 1 for _, sku, _ in stock}, "X1-1")
    route, name = tt.solve(problem), "Hex bolt M8, zinc plated, in a box that holds two hundred"
    lots = [{"lot": "T-31", "date": "2027-01-31"}]
    stops = [
        SheetStop(stop.location, stop.sku, Decimal("2.5"), "kg", name, code, lots)
        for stop, code in zip(route.stops, CODES, strict=True)
    ]
    return Sheet(problem, route, "Order 7", stops)


def scanned(picture):
    return [found.text for found in zxingcpp.read_barcodes(Image.open(picture))]


@pytest.mark.parametrize("width", [360, 900, 1366])
def test_barcodes_scan_and_locations_stay_whole_on_any_screen(sheet, width, browse, tmp_path):
    write_sheet(sheet, tmp_path / "sheet.html")
    page = browse(tmp_path / "sheet.html", width)
    page.keyboard.press("ArrowRight")
    assert re.search(r"2.5 kg . Hex bolt.*\(lot T-31, 2027-01-31\)", page.inner_text("output"))
    lines = "codes => codes.map(code => code.getClientRects().length)"
    assert set(page.eval_on_selector_all("code", lines)) == {1}
    assert page.evaluate("document.documentElement.scrollWidth") == width
    row, bar = (page.locator(part).bounding_box() for part in ("tr.current", "nav"))
    assert row["y"] + row["height"] <= bar["y"] or bar["y"] + bar["height"] <= row["y"]
    page.add_style_tag(content="nav, figure { display: none !important }")
    assert sorted(scanned(io.BytesIO(page.screenshot(full_page=True)))) == sorted(CODES)


def test_a_wave_prints_as_one_file_whose_barcodes_scan_on_paper(sheet, browse, tmp_path):
    sheets = (sheet._replace(title=f"Order {n}", stops=sheet.stops[n::3]) for n in range(3))
    write_booklet(sheets, tmp_path / "all.html", "Wave")
    assert (tmp_path / "all.html").read_text("utf-8").count('class="racks"') == 1
    page = browse(tmp_path / "all.html")
    page.uncheck("#plans")
    assert page.locator("figure:visible").count() == 0
    page.check("#plans")
    assert b"/Count 3\n" in page.pdf(path=tmp_path / "all.pdf", format="A4")
    if not shutil.which("pdftoppm"):
        pytest.skip("pdftoppm is not on PATH")
    subprocess.run(["pdftoppm", "-r", "200", "-gray", "all.pdf", "page"], cwd=tmp_path, check=True)
    for n in range(3):
        assert sorted(scanned(tmp_path / f"page-{n + 1}.pgm")) == sorted(CODES[n::3])


@pytest.mark.skipif(not shutil.which("zbarimg"), reason="zbarimg is not on PATH")
def test_a_second_decoder_reads_the_same_letters(sheet, browse, tmp_path):
    codes = ["KÄSE-01", "Größe-螺丝", "ÉÉ-1", "ЧАЙ", "4006381333931", "LONG-" * 9]
    stops = [stop._replace(barcode=code) for stop, code in zip(sheet.stops, codes, strict=True)]
    write_sheet(sheet._replace(stops=stops), tmp_path / "sheet.html")
    browse(tmp_path / "sheet.html").screenshot(path=tmp_path / "sheet.png", full_page=True)
    command = ["zbarimg", "--quiet", "--raw", "--nodbus", tmp_path / "sheet.png"]
    found = subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout
    assert sorted(found.splitlines()) == sorted(codes)


@pytest.mark.parametrize("width", [900, 1280])
def test_long_codes_hide_no_tick_box_and_break_no_word(sheet, width, browse, tmp_path):
    long = {"name": "Espressokaffeebohnen, entkoffeiniert", "barcode": "ART-NR-XYZAB-K1035"}
    stops = [stop._replace(**long, puts=[Put(12, stop.quantity)]) for stop in sheet.stops]
    write_sheet(sheet._replace(stops=stops, totes=[Tote("A")]), tmp_path / "sheet.html")
    page = browse(tmp_path / "sheet.html", width)
    assert page.eval_on_selector("section", "part => part.scrollWidth <= part.clientWidth")
    tick = page.locator("td.tick input").first.bounding_box()
    assert tick["x"] + tick["width"] <= width
    lines_of_word = """name => {
        const word = new Range();
        word.setStart(name.firstChild, 0);
        word.setEnd(name.firstChild, 20);
        return word.getClientRects().length;
    }"""
    assert page.eval_on_selector(".product strong", lines_of_word) == 1


def test_the_zoomed_map_of_a_phone_names_the_aisles(browse, tmp_path):
    problem = tt.Problem(
        tt.Blocks(20, 60), [("9-2", "a", 1), ("9-5", "b", 1)], {"a": 1, "b": 1}, "X1-1"
    )
    tt.plot(problem, tt.solve(problem), tmp_path / "sheet.html")
    page = browse(tmp_path / "sheet.html", 360)
    for _ in range(2):
        page.click("#next")
    sign = page.locator("g.signs text", has_text=re.compile("^9$")).bounding_box()
    frame = page.locator("figure > svg").bounding_box()
    assert frame["y"] - 3 <= sign["y"] <= frame["y"] + frame["height"] - sign["height"]
    assert sign["height"] >= 11


def test_every_printed_page_bears_the_sheets_name(sheet, browse, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not on PATH")
    write_sheet(
        sheet._replace(stops=sorted(sheet.stops * 3, key=sheet.stops.index)), tmp_path / "a.html"
    )
    page = browse(tmp_path / "a.html")
    page.add_style_tag(content="figure > svg { height: 25cm; max-height: none }")
    page.pdf(path=tmp_path / "a.pdf", format="A4")
    text = subprocess.run(
        ["pdftotext", "a.pdf", "-"], cwd=tmp_path, capture_output=True, check=True
    )
    pages = text.stdout.split(b"\f")[:-1]
    assert len(pages) >= 3
    assert all(b"Order 7" in each for each in pages)


def test_the_bars_say_exactly_their_text():
    draw = random.Random(1)
    for alphabet in ["0123456789", "990", "0123aZ- ", "".join(map(chr, range(32, 127)))] * 50:
        text = "".join(draw.choices(alphabet, k=draw.randint(1, 12)))
        widths = map(int, re.search(r'dasharray="(.*?)"', barcode(text))[1].split())
        bars = b"".join(bytes([255 * (n % 2)]) * 2 * width for n, width in enumerate(widths))
        line = b"\xff" * 20 + bars + b"\xff" * 20
        assert zxingcpp.read_barcode(Image.frombytes("L", (len(line), 9), 9 * line)).text == text


@pytest.mark.parametrize("text", ["", "a\x1b", "\ud800", "x" * 5000])
def test_what_cannot_be_scanned_gets_no_barcode(text):
    assert barcode(text) == ""


def test_the_stock_plan_tells_short_ordered_and_other_stock_apart(problem, browse, tmp_path):
    rows = [*problem.stock, ("1-9", "glue", 0)]
    write_stock_plan(problem, rows, tmp_path / "stock.html", ["bolt", "nut"], ["nut"], ["<i>"])
    page = browse(tmp_path / "stock.html")
    assert [text.strip() for text in page.locator("summary").all_inner_texts()] == [
        "Short: 1 SKU at 1 location",
        "Ordered: 1 SKU at 2 locations",
        "Not ordered: 1 SKU at 1 location",
    ]
    dots = "paths => paths.map(path => path.getAttribute('d').split('M').length - 1)"
    assert page.eval_on_selector_all("g.stock path", dots) == [1, 2, 1]
    assert page.inner_text("header p") == "<i>"
