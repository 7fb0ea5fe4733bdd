"""Whole days in a browser, as a shift lead runs them."""

import csv
import json
import shlex
import subprocess
import sys

import openpyxl

import tsptransform as tt
from tsptransform.desk import example

MARKUP = "<img src=x onerror=alert(1)>"
STOCK = f"""Platz,Art,Menge,Bemerkung,Status
R-B-02,TEA,5,x,Q1
R-C-09,TEA,5,,Q1
R-A-07,{MARKUP},2,,Q1
R-C-01,JAM,3,,Q1
R-B-01,JAM,3,,Q2
"""
ORDERS = "order,sku,quantity,Kanal\n" + "".join(
    f"{order},{sku},1,web\n" for order, sku in [("A1", "TEA"), (MARKUP, MARKUP), ("A3", "JAM")]
)


def numbers(plan):
    return {trip.number for trip in plan.trips}


def printed(page):
    """The trips that a booklet puts on paper."""
    page.emulate_media(media="print")
    shown = page.locator("article[data-trip]:visible").evaluate_all(
        "all => all.map(e => e.dataset.trip)"
    )
    page.close()
    return set(map(int, shown))


def test_a_day_in_the_example_warehouse(desk, new_tab, tmp_path):
    tab = new_tab()
    tab.press("Try the example")
    assert "can serve 48 of 48 orders" in tab.text
    tab.press("Plan the day")
    morning = desk.plan()
    assert printed(tab.popup("Print 8 sheets")) == numbers(morning) == set(range(1, 9))
    tab.press("That is done")
    assert "SO-1001" in tab.popup("Overview").content()

    for width in (800, 1100, 1280):
        tab.page.set_viewport_size({"width": width, "height": 800})
        assert tab.page.locator(".scrolls").evaluate("box => box.scrollWidth <= box.clientWidth")

    fifth = next(trip for trip in morning.trips if trip.number == 5)
    tab.fill(**{"Order, trip or picker": fifth.orders[3].lower()})
    tab.press("Find")
    assert f"Order {fifth.orders[3]} is on trip 5, in tote 4." in tab.text
    assert tab.page.locator("#trips tbody tr").count() == 1
    tab.press("All 8")

    # The keyboard keeps its place, so a second Enter marks the same trip as done.
    tab.press("Mark begun: trip 1")
    assert tab.page.locator(":focus").get_attribute("aria-label") == "Mark done: trip 1"
    tab.press("Mark done: trip 1")
    tab.press("Mark begun: trip 2")
    for action in ("Mark begun: trip 7", "Mark done: trip 7", "Unmark trip 7"):
        tab.press(action)
    assert "Waiting 6 Under way 1 Done 1" in tab.text

    tab.press("Empty bin on trip 2")
    tab.press("See what would change")
    assert tab.error_beside("stop") == "Choose the stop."
    tab.page.get_by_label("Stop 2:").press("Space")
    tab.fill(**{"How many were there?": 99})
    tab.press("See what would change")
    assert "that would be enough" in tab.error_beside("found")
    tab.fill(**{"How many were there?": 0})
    tab.press("See what would change")
    assert "to the picker of trip 2" in tab.text
    assert desk.plan() == morning
    tab.press("Accept")
    mended = desk.plan()
    (empty,) = mended.empty
    waiting = [pick for trip in mended.trips if not trip.finished for pick in trip.stops]
    assert empty not in [(pick.location, pick.sku) for pick in waiting]
    assert printed(tab.popup("Print ")) == numbers(mended) - numbers(morning)
    assert "Under way 1 Done 1" in tab.text
    assert tab.page.request.get(f"{desk.address}sheets/trip-2.html").status == 404
    tab.press("That is done")

    tab.press("Close or open an aisle")
    tab.page.get_by_label("Aisle 4").press("Space")
    tab.press("See what would change")
    tab.press("Accept")
    closed = desk.plan()
    places = [pick.location for trip in closed.trips if not trip.begun for pick in trip.stops]
    assert places
    assert not [place for place in places if place.startswith("A-04")]
    tab.press("That is done")

    # Undoing calls the new sheets in, and their numbers are never given again.
    tab.press("Undo: Closed aisle 4")
    assert desk.plan() == mended
    assert printed(tab.popup("Print ")) == set(closed.withdrawn) != set()
    assert f"Throw away the paper of trip{'s' * (len(closed.issued) > 1)} " in tab.text
    assert set(json.loads(desk.files()["desk.json"])["throw_away"]) == set(closed.issued)
    tab.press("Add orders")
    rush = example.orders(rush=1).decode().replace("\n", ",9000\n").replace("9000", "Due", 1)
    tab.upload("orders", **{"rush.csv": rush})
    tab.press("say what it is")
    tab.press("The columns are right")
    assert "the day has 51 orders" in tab.text
    tab.press("See what would change")
    tab.press("Accept")
    assert min(desk.plan().issued) > max(closed.issued)

    tab.press("Change who is working")
    tab.fill(Name="P1", To="noonish")
    tab.press("See what would change")
    assert "noonish" in tab.error_beside("name")
    tab.fill(To="")
    tab.press("See what would change")
    tab.press("Keep the plan as it is")
    assert "P1" not in tab.text
    tab.press("Change who is working")
    tab.fill(Name="P1")
    tab.press("See what would change")
    tab.press("Accept")
    evening = desk.plan()
    assert {trip.picker for trip in evening.trips if not trip.begun} == {"P1"}
    assert len({order for trip in evening.trips for order in trip.orders}) == 51

    for link, name in (("CSV", "plan.csv"), ("Excel", "plan.xlsx")):
        with tab.page.expect_download() as download:
            tab.press(link, wait=False)
        download.value.save_as(tmp_path / name)
    with open(tmp_path / "plan.csv", newline="") as file:
        assert {int(row["trip"]) for row in csv.DictReader(file)} == numbers(evening)
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx")["Trips"].max_row == len(evening.trips) + 1

    tab.press("History")
    command = shlex.split(tab.page.text_content("pre"))
    subprocess.run([sys.executable, "-m", *command, "--method=savings"], cwd=desk.root, check=True)
    taken_over = tt.read(desk.root / "plan.json")
    assert [t.stops for t in taken_over.trips if t.begun] == [
        t.stops for t in evening.trips if t.begun
    ]
    assert sum(len(trip.orders) for trip in taken_over.trips) == 51


def test_a_warehouse_is_set_up_once_and_asks_about_surprises_the_next_morning(desk, new_tab):
    tab = new_tab()
    tab.press("Set up my warehouse")
    tab.fill(Aisles=3, Bays_in_an_aisle="ten", Blocks=1)
    tab.press("Save the floor")
    assert tab.error_beside("cells") == "Enter a number."
    tab.page.get_by_text("More about codes").press("Enter")
    tab.fill(Bays_in_an_aisle=10, Names_of_the_aisles="A B C", Trips_start_at_aisle="B")
    tab.fill(How_a_code_is_made_up="R-{aisle}-{bay}", Try_one_of_yours="R-C-09")
    tab.page.wait_for_selector("#picture .candidates path", state="attached")
    assert {"A", "B", "C"} <= set(tab.page.locator("#picture text").all_text_contents())
    tab.press("Save the floor")

    tab.upload("stock", **{"Bestand.csv": STOCK})
    tab.upload("orders", **{"orders.csv": ORDERS})
    assert "no column" in tab.page.inner_text(".card:has(#stock) .error")
    assert "--" not in tab.text
    tab.page.get_by_label("Read Art of the stock as").select_option("Location")
    tab.press("Save corrections")
    assert tab.error_beside("stock-2") == "“Platz” is read as that. Change one of them."
    tab.page.get_by_label("Read Art of the stock as").select_option("Item number (SKU)")
    tab.press("Save corrections")
    assert "may stock of the status 'Q1' be picked?" in tab.text
    tab.page.get_by_label("Statuses to pick").fill("Q1")
    tab.press("Save corrections")
    tab.page.get_by_label("Read Bemerkung of the stock as").select_option("Not used, and never ask")
    tab.press("The columns are right")

    tab.fill(Orders=2, Name="P1")
    tab.press("Add a row", wait=False)
    tab.page.keyboard.type("P2")
    tab.press("Save, and go to today")
    site = tt.read_site(desk.root / "site.toml")
    assert site.settings["cart"] == {"orders": 2}
    assert site.columns["stock"]["Bemerkung"].use == "ignored"
    assert tt.read_layout(site.settings["layout"]).start == "X1-B"
    assert "Who is working: P1, P2" in tab.text
    tab.press("Plan the day")
    assert MARKUP in tab.text
    assert tab.page.locator("img").count() == 0
    first_day = desk.files()

    # The only jam is gone, and no later plan may count on it or forget its order.
    jam = next(trip for trip in desk.plan().trips if "A3" in trip.orders)
    tab.press("A bin is empty")
    tab.fill(Trip_number=jam.number)
    tab.press("Show its stops")
    tab.page.get_by_label("JAM").press("Space")
    tab.press("See what would change")
    assert "Order A3 is" in tab.text
    tab.press("Accept")
    tab.press("Plan the rest again")
    tab.press("Accept")
    assert "A3" in {*desk.plan().errors, *desk.plan().shortages}

    tab.press("Start a new day")
    tab.drop("stock", "Bestand.csv", STOCK + "R-B-01,TEA,9,,Q3\n")
    orders = "order,sku,quantity,Kanal,Farbe\nB1,TEA,1,web,rot\nB2,TEA,1,Muster,\nB3,JAM,1,Laden,\n"
    tab.upload("orders", **{"orders.csv": orders})
    assert "“Muster” is new under “Kanal” in the orders It stands in 1 row" in tab.text
    assert tab.control("Plan the day").count() == 0
    for choice in (
        "Leave such rows out",
        "Leave such rows out",
        "Pick such rows",
        "It does not matter",
    ):
        tab.press(choice)
    tab.press("Undo: Settled “Farbe”")
    assert "There is a new column in the orders: “Farbe”" in tab.text
    tab.press("Redo")
    tab.press("Plan the day")
    assert [(trip.number, set(trip.orders)) for trip in desk.plan().trips] == [(1, {"B1", "B3"})]
    assert "R-B-01" not in desk.plan().trips[0].walk
    now = desk.files()
    assert {name for name in first_day if first_day[name] != now[name]} == {
        "desk.json",
        "site.toml",
    }


def test_a_second_tab_a_bad_upload_and_a_killed_desk_lose_nothing(desk, new_tab):
    tab = new_tab()
    tab.press("Try the example")
    before = desk.files()
    tab.upload("stock", **{"stock-example.csv": b"%PDF-1.7\n\0\1\2"})
    assert tab.error_beside("stock").startswith("stock-example.csv: ")
    assert desk.files() == before

    # So many orders, with so much time, are planned until somebody stops it.
    lines = example.orders().decode().splitlines()
    more = [line.replace("SO-1", f"SO-{n}") for n in (2, 3, 4) for line in lines[1:]]
    tab.upload("orders", **{"many.csv": "\n".join(lines + more)})
    site = desk.root / "site.toml"
    edited = "[settings]\n# ours\ntime_limit = 3600\njobs = 1\nsolver = 'no-such-program'\n"
    site.write_text(site.read_text("utf-8").replace("[settings]\n", edited), "utf-8")
    tab.press("Plan the day")
    assert "changed in another tab" in tab.text
    tab.press("Plan the day", wait=False)
    tab.page.get_by_text("Looking for shorter trips").wait_for()
    before = desk.files()
    desk.kill()
    tab.page.get_by_text("The desk does not answer").wait_for()
    desk.start()
    tab.page.reload()
    assert desk.files() == before

    tab.press("Plan the day", wait=False)
    tab.page.get_by_text("Looking for shorter trips").wait_for()
    other = new_tab()
    other.press("Stop, and take the best plan")
    tab.page.wait_for_selector("#trips")
    assert "Stopped early" in tab.text
    assert desk.plan().interrupted

    third = new_tab()
    for link in ("Set-up", "3. Cart"):
        third.press(link)
    third.fill(Pieces=500)
    tab.press("Mark begun: trip 1")
    other.press("Undo: Planned the day")
    assert "changed in another tab" in other.text
    assert "Under way 1" in other.text
    third.press("Save, and go to today")  # a mark does not spoil a form of the set-up
    third.press("Undo: Saved the cart")
    other.page.reload()
    other.press("Plan the rest again", wait=False)
    other.press("Stop, and take the best plan")
    proposal = other.text
    desk.kill()
    desk.start()
    tab.page.reload()
    assert tab.text == proposal
    tab.press("Keep the plan as it is")
    assert (desk.step()["begun"], desk.step()["plan"].rpartition("/")[2]) == ([1], "plan")

    second = subprocess.run(desk.command(), capture_output=True, text=True)
    assert (second.returncode, "another desk serves this folder" in second.stderr) == (2, True)
    for _ in range(3):
        tab.press("Undo: ")
    tab.press("Undo: Loaded the example")
    assert "has been edited since" in tab.text
    assert "# ours" in site.read_text("utf-8")
