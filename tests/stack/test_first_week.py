"""Three users' first weeks in a browser, from `wearwise up` with no fleet file, with tokens set."""

import io
import re
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

import pytest
from openpyxl import Workbook
from playwright.sync_api import expect

from tests.stack.browsing import DESK, PHONE, accessibility_faults, open_page, tab_to
from tests.stacks import Up, days_ago, event, readings
from wearwise_reporting.app import PAGES

TOKEN, TECHNICIANS_TOKEN = "the-operators-own-token", "the-technicians-token"
ROOMS = [f"Room {number}" for number in range(1, 26)]
YEAR = datetime.now(UTC).year
_SCRIPT = re.compile(r"<script.*?</script>")


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    tokens = {"operator_token": TOKEN, "technician_token": TECHNICIANS_TOKEN}
    with Up(tmp_path_factory.mktemp("first-week"), None, solver_seconds=0.2, **tokens) as up:
        yield up


@pytest.fixture
def shop(started):
    """With no machine and no settings: whatever an earlier test entered is undone."""
    imports = f"{started.ingestion}/v1/imports"
    for each in started.http.get(imports).json()["imports"]:
        if each["kind"] == "fleet":
            started.post(f"imports/{each['id']}/undo", {})
    return started


def fleet_of(shop):
    return shop.http.get(f"{shop.ingestion}/v1/fleet").json()


def sign_in(page):
    page.goto("/")
    page.locator("[name=token]").fill(TOKEN)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Welcome")


def press(page, name):
    page.get_by_role("button", name=name).click()


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def says(page, text):
    expect(page.get_by_role("status")).to_contain_text(text)


def upload(page, name, content):
    page.get_by_label("The file").set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})
    press(page, "Preview the file")
    expect(page.get_by_role("heading", level=1)).to_have_text(name)


def test_the_owner_of_one_store_with_weekly_counts(browser, shop):
    with open_page(browser, shop.reporting, DESK, locale="en-US", timezone_id="America/Chicago") as page:
        sign_in(page)
        set_up_by_keyboard(page)
        set_a_budget(page, shop)
        type_in_the_oldest_washers(page)
        put_in_prices(page)
        add_the_other_machines(page, shop)
        enter_counts(page, shop)

        shop.settle()
        follow(page, "Today")
        expect(page.get_by_text("Costs and savings rest on 32 assumed prices")).to_be_visible()
        assert "€" not in page.inner_text("main")
        first_plan = [job for order in shop.orders("Main Street") for job in order["jobs"]]
        assert len(first_plan) <= 16

        shop.send("events", {"machine": "W3", "time": datetime.now(UTC), "kind": "failure", "component": "belt"})
        [visit, *_] = shop.get("sites")["sites"][0]["visits"]
        [repair] = [job for job in visit["jobs"] if job["kind"] == "repair"]
        assert (visit["fee"], repair["cost"]) == (40, 18 + 0.3 * 40)  # An hour of the owner's, and no company's fee.


def set_up_by_keyboard(page):
    expect(page.get_by_label("Currency")).to_have_value("$")
    expect(page.get_by_label("Time zone")).to_have_value("America/Chicago")
    tab_to(page, page.get_by_label("I do"))
    page.keyboard.press("Space")
    tab_to(page, page.get_by_label("Labour rate"))
    page.keyboard.type("40\n")
    expect(page.get_by_role("heading", level=1)).to_have_text("Your machines")


def set_a_budget(page, shop):
    page.goto("/fleet/settings")
    page.get_by_label("Budget a week").fill("250")
    press(page, "Save the settings")
    says(page, "Saved")
    fleet = fleet_of(shop)
    assert (fleet["currency"], fleet["locale"], fleet["costs"]["weekly_budget"]) == ("$", "en_US", 250)


def type_in_the_oldest_washers(page):
    follow(page, "Today")
    expect(page.get_by_role("heading", level=1)).to_have_text("Your machines")
    tab_to(page, page.get_by_label("Site"))
    for text in ("Main Street", "W1-W16", "Coin", str(YEAR - 15)):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    says(page, "Added")


def put_in_prices(page):
    follow(page, "Check the prices")
    washers = page.get_by_role("listitem").filter(has_text="20 lb")
    expect(washers).to_contain_text("10 assumed")
    expect(page.get_by_text("$10 for a planned visit, and $40 for a breakdown call")).to_be_visible()
    follow(page, "20 lb")
    page.get_by_label("Price: belt").fill("18")
    page.get_by_label("Price is right: door lock").check()
    page.get_by_label("Remove: card reader").check()
    press(page, "Save the prices")
    says(page, "Saved")
    follow(page, "Prices and parts")
    expect(washers).to_contain_text("7 assumed")


def add_the_other_machines(page, shop):
    follow(page, "Add machines")
    page.get_by_label("Names").fill("W16-W24")
    page.get_by_label("Kind").select_option("washer_20lb")
    page.get_by_label("New in").fill(f"3/4/{YEAR - 2}")
    press(page, "Add the machines")
    expect(page.get_by_role("alert")).to_contain_text('"Main Street" already has a "W16"')
    page.get_by_label("Names").fill("W17-W24")  # The rest is as it was typed.
    press(page, "Add the machines")
    says(page, "Added")

    rows = "".join(f"D{number}\tHuebsch stacked gas dryer\t{YEAR - 9}\n" for number in range(1, 13))
    page.get_by_label("Rows from a spreadsheet").fill(f"Machine\tMake and model\tInstalled\n{rows}")
    press(page, "Preview the list")
    expect(page.get_by_text("is taken as stacked_dryer")).to_be_visible()
    assert len(fleet_of(shop)["machines"]) == 24
    press(page, "Import 12 machines")
    says(page, "The fleet has 36 machines")
    machines = {
        each["machine"]: (each["site"], each["model"], each["installed"]) for each in fleet_of(shop)["machines"]
    }
    assert machines["W1"] == ("Main Street", "washer_20lb", f"{YEAR - 15}-01-01")
    assert machines["W24"] == ("Main Street", "washer_20lb", f"{YEAR - 2}-03-04")
    assert machines["D12"] == ("Main Street", "stacked_dryer", f"{YEAR - 9}-01-01")


def enter_counts(page, shop):
    def record(counts):
        page.get_by_label("Counted on").fill(f"{days_ago(2):%Y-%m-%d}")
        page.get_by_label("Turns since the last count").check()
        page.get_by_label(f"Count of {next(iter(counts))}", exact=True).focus()
        page.keyboard.type("\n".join(map(str, counts.values())))
        press(page, "Record the counts")
        says(page, "The counts are recorded")
        shop.settle()

    follow(page, "Fleet")
    follow(page, "Weekly counts")
    record({"W1": 82, "W2": 14, "W3": 35})
    record({"W1": 28})  # A slip, put right.
    assert [shop.machine(name)["cycles"] for name in ("W1", "W2", "W3")] == [28, 14, 35]


def test_the_operator_of_25_rooms_with_a_payment_export_and_a_log(browser, shop):
    with open_page(browser, shop.reporting, DESK, locale="en-GB", timezone_id="Europe/London") as page:
        checked = Checked(page)
        page.goto("/sign-in")
        checked.this_page()
        sign_in(page)
        page.get_by_label("Our own technician").check()
        page.get_by_label("Labour rate").fill("30")
        press(page, "Go on to the machines")
        start_from_the_export(page, shop, checked)
        import_the_log(page, shop)
        correct_a_room(page, shop)
        put_a_plug_on(page, shop)

        page.set_viewport_size({"width": PHONE, "height": 800})
        checked.every_other_page()
        assert checked.faults == {}
        assert checked.unvisited() == []


def payment_export():
    """Room N's W1 has N starts, and two rooms have a D1. It is from Windows, with a top-up and customers' names."""
    lines = [
        "Date;Location;Machine;Amount;Customer",
        f"{days_ago(5):%d.%m.%Y} 09:00;Room 1;Card top-up;20,00;Zoë Quill",
    ]
    for number, room in enumerate(ROOMS, 1):
        for machine, starts in (("W1", number), ("D1", 2 * (number in (7, 8)))):
            times = (days_ago(5) + timedelta(hours=2 * start) for start in range(starts))
            lines += [f"{time:%d.%m.%Y %H:%M};{room};{machine};3,50;Zoë Quill" for time in times]
    return "\r\n".join(lines).encode("cp1252")


def start_from_the_export(page, shop, checked):
    upload(page, "sales.csv", payment_export())
    expect(page.get_by_text("It names 27 machines that you have not listed")).to_be_visible()
    checked.this_page()
    washers = page.get_by_role("group", name="25 washers")
    washers.get_by_label("Kind").select_option("washer_20lb")
    page.get_by_role("group", name="2 dryers").get_by_label("Kind").select_option("gas_dryer")
    washers.get_by_label("New in").fill(str(YEAR - 3))
    press(page, "Add the machines")
    expect(page.get_by_text("329 cycles of 27 machines at 25 sites")).to_be_visible()
    press(page, "Import 329 cycles")
    says(page, "Recorded 329 cycles")
    shop.settle()
    assert [shop.get(f"machines/W1?site={room}")["cycles"] for room in ("Room 1", "Room 7", "Room 25")] == [1, 7, 25]
    assert not any(b"Quill" in path.read_bytes() for path in [shop.log, *shop.data.rglob("*.aof")])


def import_the_log(page, shop):
    book, saved = Workbook(), io.BytesIO()
    for row in [
        ("Date", "Room", "Machine", "What was done", "Cost"),
        (days_ago(200).date(), "Room 7", "W1", "not draining, replaced drain valve", 112.5),
        (days_ago(100).date(), "Room 8", "W1", "new belt", 31),
        (days_ago(50).date(), "Room 8", "D1", "see Dave re the thing", None),
        (days_ago(1).date(), "Room 9", "W1", "out of order, won't start", None),
    ]:
        book.active.append(row)
    book.save(saved)
    follow(page, "Import another")
    upload(page, "log.xlsx", saved.getvalue())
    expect(page.get_by_role("listitem").filter(has_text="new belt")).to_contain_text("Belt replaced")
    page.get_by_role("button", name=re.compile("^Import")).click()
    says(page, "1 row to review")
    shop.settle()

    def renewed(room):
        return [part["name"] for part in shop.get(f"machines/W1?site={room}")["components"] if part["renewed"]]

    assert [renewed(room) for room in ("Room 6", "Room 7", "Room 8")] == [[], ["drain_valve"], ["belt"]]
    follow(page, "Spending")
    expect(page.locator(".tile", has_text="Spent")).to_contain_text("£144")


def correct_a_room(page, shop):
    follow(page, "Fleet")
    page.get_by_label("Edit Room 7").click()
    page.get_by_label("Name").fill("Elm Court")
    page.get_by_label("A planned visit costs").fill("55")
    page.get_by_label("D1 was new in").fill(f"3/4/{YEAR - 6}")
    press(page, "Save the site")
    says(page, "Saved")
    fleet = fleet_of(shop)
    [dryer] = [each for each in fleet["machines"] if (each["site"], each["machine"]) == ("Elm Court", "D1")]
    assert (dryer["installed"], dryer.get("notes")) == (f"{YEAR - 6}-04-03", None)
    assert fleet["sites"] == {"Elm Court": {"call_out_fee": 55}}
    shop.send("cycles", {"machine": "W1", "site": "Room 7", "time": days_ago(2)})  # The export keeps the old name.
    assert shop.get("machines/W1?site=Elm Court")["cycles"] == 8


def put_a_plug_on(page, shop):
    shop.post("readings", readings("shelly-4f2a", days_ago(1))[:1])
    shop.settle()
    follow(page, "Data health")
    follow(page, "Put it on a machine")
    page.get_by_label("Its machine").select_option(label="W1, Room 2")
    press(page, "Put it on the machine")
    says(page, "The plug is on this machine")
    shop.send("readings", readings("shelly-4f2a", days_ago(1)))
    assert shop.get("machines/W1?site=Room 2")["cycles"] == 3


def test_the_attendant_and_the_technician_with_a_phone(browser, shop):
    site = "<img src=x onerror=alert(1)> & <b>Sons</b>"
    shop.add(site, "T1", "T2", hours=3300, installed=f"{YEAR - 3}-01-02")
    shop.send("events", [event("T2", "original"), event("T2", "inspection", "belt", wear=0.95)])
    labels = re.findall(r'href="([^"]*/report/[^"]*)"', shop.http.get(f"{shop.reporting}/labels").text)
    with open_page(browser, shop.reporting, PHONE, has_touch=True, is_mobile=True) as page:
        report_in_three_taps(page, labels[0])
        confirm_the_report(page, labels[0])
        wait_for_a_part(page, shop)
        close_the_job_and_put_a_slip_right(page, shop, site)
        report_as_staff(page, shop, labels[1])


def tap(page, name):
    """A button that is on the screen with no scrolling, and large enough for a wet finger."""
    button = page.get_by_role("button", name=name, exact=True).first
    expect(button).to_be_in_viewport(ratio=1)
    assert button.bounding_box()["height"] >= 44
    button.tap()


def report_in_three_taps(page, label):
    page.goto(label)
    assert accessibility_faults(page) == []
    page.get_by_label("Won't drain or spin").tap()
    tap(page, "Send")
    says(page, "Your report on T1 has gone to the staff")


def confirm_the_report(page, label):
    page.goto(label)
    follow(page, "For staff")
    page.get_by_label("Your name").fill("Maria")
    page.get_by_label("Token").fill(TECHNICIANS_TOKEN)
    tap(page, "Sign in")
    expect(page.get_by_role("heading", level=1)).to_contain_text("T1")
    follow(page, "Today")
    expect(page.locator("article")).to_contain_text("Won't drain or spin")
    assert page.locator("main img, main b").count() == 0
    tap(page, "Confirm: it is broken")
    says(page, "The failure is recorded")


def open_the_job_sheet(page, shop):
    shop.settle()
    follow(page, "Today")
    follow(page, "Job sheet for T1")
    return page.get_by_role("region", name="T1: Find the fault")


def wait_for_a_part(page, shop):
    repair = open_the_job_sheet(page, shop)
    expect(page.get_by_label("T2: Replace the belt")).not_to_be_checked()
    repair.get_by_label("Waiting for a part").tap()
    repair.get_by_label("Note").fill("Pump due on Friday")
    tap(page, "Save and finish")
    says(page, "Saved")
    shop.settle()
    follow(page, "Today")
    expect(page.locator("#broken")).to_contain_text("Waiting for a part: Pump due on Friday")


def close_the_job_and_put_a_slip_right(page, shop, site):
    def replace(repair, part):
        repair.get_by_label("Replaced a part").tap()
        repair.get_by_label(part).tap()
        repair.get_by_label("What it cost").fill("64.50")

    repair = open_the_job_sheet(page, shop)
    replace(repair, "Heater")
    page.get_by_label("T2: Replace the belt").tap()
    assert accessibility_faults(page) == []
    tap(page, "Save and finish")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Done")
    tap(page, "Undo")
    says(page, "Undone")
    shop.settle()
    assert (shop.machine("T1")["state"], shop.part("T2", "belt")["renewed"]) == ("broken", None)

    replace(repair, "Drain pump")
    tap(page, "Save and finish")
    expect(page.get_by_text("Replaced: drain pump")).to_contain_text("64.50, by Maria")
    shop.settle()
    renewed = [
        (name, part["name"]) for name in ("T1", "T2") for part in shop.machine(name)["components"] if part["renewed"]
    ]
    assert (renewed, len(shop.orders(site, "done"))) == ([("T1", "drain_pump")], 1)
    assert [alert for alert in shop.get("alerts?open=true")["alerts"] if alert["site"] == site] == []


def report_as_staff(page, shop, label):
    page.goto(label)
    tap(page, "It is out of order")
    says(page, "The failure is recorded")
    shop.settle()
    page.reload()
    assert shop.machine("T2")["history"]["events"][-1]["by"] == "Maria"
    tap(page, "Undo the report of the failure")
    says(page, "withdrawn")
    shop.settle()
    assert shop.machine("T2")["state"] != "broken"


class Checked:
    """Which of the dashboard's pages have been checked for accessibility, and what was found."""

    def __init__(self, page):
        self._page = page
        self._routes = [route for part in PAGES for route in part.router.routes if "GET" in route.methods]
        self.faults = {}

    def unvisited(self):
        return [route.path for route in self._routes]

    def this_page(self, address=None):
        address = address or self._page.url
        self._routes.remove(self._route_of(address))
        if faults := accessibility_faults(self._page):
            self.faults[address] = faults

    def every_other_page(self):
        """One page of each route that links lead to. All are drawn in one window, so that axe-core is compiled once."""
        addresses = ["/", "/setup"]
        for address in addresses:
            if self._route_of(address):
                response = self._page.request.get(address)
                assert response.status == 200, address
                self._page.set_content(_SCRIPT.sub("", response.text()))
                self.this_page(address)
                addresses += self._page.eval_on_selector_all("a[href]", "links => links.map((each) => each.href)")

    def _route_of(self, address):
        return next((route for route in self._routes if route.path_regex.match(urlsplit(address).path)), None)
