"""What people type stays text, on every page and in every spreadsheet that shows it."""

import csv
import io
from datetime import timedelta

import pytest

from tests.reliability.machines import NOW, happened
from tests.reporting.in_process import job, links_of, text_of
from wearwise.messages.health import DayOfUse
from wearwise.messages.use import Trade
from wearwise_reporting.dashboard.links import link

SITE, MACHINE, NOTE, AUTHOR = (f'=<x-{what} a="b">' for what in ("site", "machine", "note", "author"))


@pytest.fixture(scope="module")
def operator(reporting):
    reporting.add(SITE, MACHINE, "other")
    said = {"note": NOTE, "by": AUTHOR, "cost": 40}
    events = [happened("repair", None, NOW - timedelta(9), MACHINE), happened("failure", None, NOW, MACHINE)]
    trade = Trade(sources=["power"], last_seen=NOW)
    reporting.assess(MACHINE, [event.model_copy(update=said) for event in events], trade=trade)
    order = reporting.plan(SITE, job(MACHINE, broken_since=NOW))
    reporting.call(reporting.app.state.alerts.report, "other", "leaks", NOTE, AUTHOR)
    client = reporting.signed_in("operator", AUTHOR)
    assert client.post(f"/v1/work-orders/{order.id}/wait", json={"note": NOTE}).status_code == 200
    return client


def test_no_page_that_a_link_reaches_takes_it_for_markup(operator):
    pages, waiting = {}, {"/"}
    while waiting:
        address = waiting.pop()
        pages[address] = operator.get(address, follow_redirects=True)
        links = {each for each in links_of(pages[address]) if each.startswith("/") and not each.startswith("/v1/")}
        waiting |= links - pages.keys()
    assert len(pages) >= 20
    assert {address: reply.status_code for address, reply in pages.items()} == dict.fromkeys(pages, 200)
    assert [address for address, reply in pages.items() if "<x-" in reply.text or 'a="b"' in reply.text] == []
    shown = " ".join(map(text_of, pages.values()))
    assert [text for text in (SITE, MACHINE, NOTE, AUTHOR) if text not in shown] == []


@pytest.mark.parametrize("name", ["events", "spending", "work-orders"])
def test_no_spreadsheet_takes_it_for_a_formula(operator, name):
    cells = [cell for row in csv.reader(io.StringIO(operator.get(f"/v1/{name}.csv").text)) for cell in row]
    assert {f"'{SITE}", f"'{MACHINE}"} <= set(cells)
    assert [cell for cell in cells if cell.startswith("=")] == []


def test_a_machines_page_draws_its_days_of_use(operator, reporting):
    histories = reporting.app.state.read.history
    days = [DayOfUse(day=NOW.date(), cycles=4, running_hours=3, energy_kwh=2)]
    history = reporting.call(histories.one, MACHINE).model_copy(update={"days": days})
    reporting.call(histories.put, [(MACHINE, 1000, history)])
    page = operator.get(link("machines", MACHINE)).text
    assert "<x-" not in page
    assert [text for text in (">0 h<", ">2 h<", ">4 h<", "4 cycles, 3.0 hours") if text not in page] == []
