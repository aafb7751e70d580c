"""The home page of a route with 25 rooms, and the risks that pages show."""

import re
from datetime import UTC, date, datetime, timedelta

import pytest

from tests.reliability.machines import NOW, assessed, happened, washers
from tests.reporting.in_process import job, links_of, text_of
from wearwise_reporting.reports import MachineRow

ROOMS = [f"Room {number:02}" for number in range(25)]
BROKEN, DUE_SOON, DUE_LATER = ROOMS[:7], ROOMS[7:10], ROOMS[10:12]


@pytest.fixture(scope="module")
def viewer(reporting):
    today = datetime.now(UTC).date()
    for room in ROOMS:
        reporting.add(room, f"{room} W1", f"{room} W2")
    for room in BROKEN:
        reporting.assess(f"{room} W1", [happened("failure", None, NOW, f"{room} W1")])
        reporting.plan(room, job(f"{room} W1", broken_since=NOW))
    for rooms, days in ((DUE_SOON, 3), (DUE_LATER, 30)):
        for room in rooms:
            reporting.plan(room, job(f"{room} W1", "belt", "replacement"), due=today + timedelta(days))
    for room in ROOMS[-4:]:
        reporting.call(reporting.app.state.alerts.report, f"{room} W1", "leaks")
        doubt = ["Its plug may report kilowatts."]
        reporting.assess(f"{room} W2", warnings=doubt, hours_warnings=doubt)
    return reporting.client("viewer")


def test_it_says_what_is_down_then_what_to_do_then_how_the_fleet_is_and_stays_short(viewer):
    home = viewer.get("/")
    assert re.search(
        "What is down 7 machines out of order.*Reported.*1 more alert What to do this week.*All 10,.*Later: 2 visits"
        ".*How the fleet is doing.*hours of 4 machines are in doubt.*may report kilowatts.*Machines in service ?50",
        text_of(home),
    )
    assert (home.text.count("<li>"), home.text.count("<article")) == (15, 3)


def test_each_link_leads_to_what_it_promises(viewer):
    pages = {address: viewer.get(address) for address in set(links_of(viewer.get("/")))}
    assert {address: reply.status_code for address, reply in pages.items()} == dict.fromkeys(pages, 200)

    def rooms_on(address):
        return sorted(set(re.findall(r"Room \d\d", text_of(pages[address]))))

    assert rooms_on("/machines?state=broken") == BROKEN
    assert rooms_on("/work-orders") == BROKEN + DUE_SOON + DUE_LATER
    assert rooms_on("/sites") == rooms_on("/machines") == ROOMS
    assert rooms_on("/alerts") == rooms_on("/data-health") == ROOMS[-4:]
    assert text_of(pages["/sites"]).count("Visit by") == len(DUE_SOON + DUE_LATER)


def test_the_search_takes_every_word(viewer):
    found = text_of(viewer.get("/?q=w2+room+03", follow_redirects=True))
    assert re.findall(r"Room \d\d W\d", found) == ["Room 03 W2"]


@pytest.mark.parametrize("hours", [100, 6_000, 40_000, 200_000])
@pytest.mark.parametrize("known", [None, "original", 0.3, 0.9, 1.0])
def test_risks_agree_with_remaining_lives(hours, known):
    """A part's risk passes 5%, 50% and 95% just where its shortest, median and longest lives end."""
    events = [happened("original", None, NOW)] if known else []
    if isinstance(known, float):
        events.append(happened("inspection", "belt", NOW).model_copy(update={"wear": known}))
    health = assessed(washers(1, hours=hours, installed=date(2001, 1, 1)), "w-0", events).health
    for part in health.components:
        soonest, latest = part.remaining_interval_hours
        for days, risk in ((30, part.risk_30d), (90, part.risk_90d)):
            ahead = health.hours_per_week * days / 7
            assert [risk > share for share in (0.05, 0.5, 0.95)] == [
                life < ahead for life in (soonest, part.remaining_hours, latest)
            ]
    assert MachineRow.of(health).risk_30d >= max(part.risk_30d for part in health.components) - 1e-12
