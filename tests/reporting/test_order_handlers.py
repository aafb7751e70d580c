"""Closing jobs and undoing that, by the API and by the job sheet, and what the other services are told."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from tests.reporting.in_process import job, links_of, text_of
from wearwise.bus.topics import COMMITMENTS, DECISIONS
from wearwise.messages.visits import PartNeeded

BROKE = datetime.now(UTC).replace(microsecond=0) - timedelta(hours=2)


class Shop:
    """A site with a fault of unknown cause on its first washer, and a worn belt on its second."""

    def __init__(self, reporting, site):
        self.reporting, self.site, self.first, self.second = reporting, site, f"{site}-1", f"{site}-2"
        reporting.add(site, self.first, self.second)
        self.fault, self.belt = job(self.first, broken_since=BROKE), job(self.second, "belt", "replacement")
        self.id = self.plan(self.fault, self.belt).id
        self.api, self.phone = reporting.client("operator"), reporting.signed_in("technician", "Al")
        reporting.new_events()

    def plan(self, *jobs, **more):
        return self.reporting.plan(self.site, *jobs, **more)

    def post(self, action, **body):
        return self.api.post(f"/v1/work-orders/{self.id}/{action}", json=body)

    def save(self, fields, action="finish"):
        form = {"action": action, "optional": self.belt.id, **fields}
        return self.phone.post(f"/work-orders/{self.id}", data=form, follow_redirects=True)

    def undo(self, sheet):
        decision = re.search(r'name="decision" value="(\w+)"', sheet.text)[1]
        return self.phone.post(f"/work-orders/{self.id}/undo", data={"decision": decision}, follow_redirects=True)

    def state(self):
        order = self.api.get(f"/v1/work-orders/{self.id}").json()
        return order["status"], {each["component"]: each["status"] for each in order["dropped"] + order["jobs"]}

    def recorded(self):
        return sorted((e.kind, e.component or "", e.cost, e.note, e.by) for e in self.reporting.new_events()[0])


ALL_OPEN = ("open", {"": "open", "belt": "open"})


@pytest.fixture
def shop(reporting, request):
    return Shop(reporting, request.node.name[:100])


def test_reopen_withdraws_what_done_recorded_and_gives_the_money_back(shop, reporting):
    assert shop.post("done").json()["status"] == "done"
    done, _ = reporting.new_events()
    assert ({event.by for event in done}, len(reporting.site_orders(shop.site).spent)) == ({"operator"}, 2)
    reopened = shop.post("reopen").json()
    recorded, withdrawn = reporting.new_events()
    assert (recorded, set(withdrawn), shop.state()) == ([], set(done), ALL_OPEN)
    assert reporting.new_messages(COMMITMENTS)[-1].spent == []
    assert [(entry["action"], entry["by"]) for entry in reopened["audit"]] == [
        ("done", "operator"),
        ("reopen", "operator"),
    ]
    assert shop.post("reopen").json() == reopened
    shop.post("done", outcome="no_fault")
    assert {event.id for event in reporting.new_events()[0]}.isdisjoint(event.id for event in done)


def test_decisions_that_are_delivered_again_in_any_order_change_nothing(shop, reporting):
    shop.post("done")
    shop.post("reopen")
    decisions = reporting.new_messages(DECISIONS)
    reporting.call(reporting.handlers[DECISIONS.name], [*decisions, *reversed(decisions)])
    assert (shop.state(), reporting.new_events()[0]) == (ALL_OPEN, [])


@pytest.mark.parametrize(("action", "body"), [("cancel", {}), ("postpone", {"until": "2099-01-01"})])
def test_reopen_lifts_holds(shop, reporting, action, body):
    assert shop.post(action, **body).json()["status"] == "cancelled"
    assert f"/work-orders/{shop.id}" in links_of(shop.api.get("/work-orders"))
    shop.post("reopen", jobs=[shop.belt.id])
    assert (shop.state()[0], list(reporting.site_orders(shop.site).holds)) == ("open", [shop.fault.id])
    shop.post("reopen")
    assert (shop.state(), reporting.site_orders(shop.site).holds) == (ALL_OPEN, {})


def test_a_newer_order_gives_way_with_its_repairs_and_no_id_that_was_worked_on_is_reused(shop, reporting):
    shop.post("done")
    pump = job(shop.second, "drain_pump", broken_since=BROKE)
    newer = shop.plan(pump)
    shop.post("reopen")
    assert shop.state() == ("open", {"": "open", "belt": "open", "drain_pump": "open"})
    assert f"/work-orders/{newer.id}" not in links_of(shop.api.get("/work-orders"))
    shop.post("done")
    assert shop.plan(pump).id == newer.id
    shop.api.post(f"/v1/work-orders/{newer.id}/done")
    shop.post("reopen")
    shop.post("done")
    assert shop.plan(pump).id not in (shop.id, newer.id)


def test_withdrawing_all_of_a_jobs_work_reopens_it_and_an_old_report_does_not(shop, reporting):
    shop.post("done", parts=["belt", "heater"], jobs=[shop.fault.id, shop.belt.id])
    done, _ = reporting.new_events()
    work = [event for event in done if event.machine == shop.first and event.kind == "replacement"]
    reporting.assess(shop.first, withdrawn=work[:1])
    reporting.assess(shop.first, withdrawn=work, events_sent=BROKE)
    assert shop.state()[0] == "done"
    reporting.assess(shop.first, withdrawn=work)
    assert shop.state() == ("open", {"": "open", "belt": "done"})
    shop.plan()  # The failure has been withdrawn too.
    assert shop.state() == ("done", {"": "cancelled", "belt": "done"})


def test_an_order_that_an_event_closed_reopens_when_that_event_goes(shop):
    assert shop.plan(last_done={shop.fault.id: BROKE + timedelta(hours=1)}) is None
    assert shop.state()[0] == "done"
    refused = shop.post("reopen")
    assert (refused.status_code, "Withdraw the event" in refused.text) == (409, True)
    assert shop.plan(shop.fault, shop.belt).id == shop.id
    assert shop.state() == ALL_OPEN


def test_an_order_that_the_plan_dropped_is_cancelled_in_the_api_and_not_on_pages(shop):
    shop.plan()
    assert (shop.state()[0], shop.post("reopen").status_code) == ("cancelled", 409)
    assert f"/work-orders/{shop.id}" not in links_of(shop.api.get("/work-orders"))
    sheet = text_of(shop.api.get(f"/work-orders/{shop.id}"))
    assert ("No longer needed" in sheet, "Cancelled" in sheet) == (True, False)


def test_the_sheet_has_repairs_first_and_nothing_chosen(shop):
    sheet = shop.phone.get(f"/work-orders/{shop.id}")
    assert re.search("Repairs.*Find the fault.*Optional.*Replace the belt", text_of(sheet))
    assert not re.search(r'name="job"[^>]*checked', sheet.text)
    assert (shop.save({f"outcome:{shop.belt.id}": "replaced"}).status_code, shop.state()) == (400, ALL_OPEN)


@pytest.mark.parametrize(
    ("fields", "events"),
    [
        ({"outcome": "fixed", "part": "belt", "cost": "20"}, [("repair", "", 20, None)]),
        ({"outcome": "no_fault"}, [("repair", "", None, "No fault found")]),
        (
            {"outcome": "replaced", "part": "heater", "other": "Coin slide,", "cost": "81", "note": "Burnt"},
            [
                ("failure", "heater", None, "Burnt"),
                ("replacement", "coin_mechanism", 40.5, "Burnt"),
                ("replacement", "heater", 40.5, "Burnt"),
            ],
        ),
    ],
)
def test_a_repair_ends_as_the_sheet_says_and_one_tap_undoes_it(shop, fields, events):
    sheet = shop.save({f"{name}:{shop.fault.id}": value for name, value in fields.items()})
    assert shop.state() == ("done", {"": "done", "belt": "cancelled"})
    assert shop.recorded() == [(*event, "Al") for event in events]
    assert shop.reporting.site_orders(shop.site).holds == {}
    shop.undo(sheet)
    assert (shop.state(), len(shop.reporting.new_events()[1])) == (ALL_OPEN, len(events))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"outcome": "replaced"}, "No part is ticked"),
        ({"outcome": "fixed", "cost": "-1"}, "cost"),
        ({"outcome": "x"}, "x"),
    ],
)
def test_a_sheet_that_cannot_be_read_saves_nothing(shop, fields, message):
    refused = shop.save({"job": shop.belt.id} | {f"{name}:{shop.fault.id}": value for name, value in fields.items()})
    assert (refused.status_code, message in text_of(refused), shop.state()) == (400, True, ALL_OPEN)


def test_a_job_waits_for_its_part_through_replans_and_undo_takes_back_one_step(shop):
    for _ in range(2):
        shop.post("wait", note="Pump ordered", cost=35)
    assert shop.recorded() == [("note", "", 35, "Waiting for a part: Pump ordered", "operator")]
    assert shop.plan(shop.fault, shop.belt).jobs[0].waiting.note == "Pump ordered"
    sheet = shop.save({"job": shop.belt.id, f"cost:{shop.belt.id}": "12"}, "done")
    assert shop.state() == ("open", {"": "open", "belt": "done"})
    assert "Waiting for a part since" in text_of(shop.undo(sheet))
    shop.post("reopen")
    assert [each.waiting for each in shop.reporting.site_orders(shop.site).order.jobs] == [None, None]
    assert [event.kind for event in shop.reporting.new_events()[1]].count("note") == 1


@pytest.mark.parametrize(
    ("outcome", "recorded"),
    [
        ("as_planned", [("repair", "control_board"), ("replacement", "control_board/relay")]),
        ("replaced", [("replacement", "control_board")]),
        ("fixed", [("repair", "control_board")]),
    ],
)
def test_a_failed_boards_repair_has_outcomes_too(shop, outcome, recorded):
    relay = PartNeeded(part="control_board/relay", price=2)
    board = job(shop.first, "control_board", "board_repair", broken_since=BROKE, parts=[relay])
    shop.plan(board)
    assert f'name="outcome:{board.id}" value="{outcome}"' in shop.phone.get(f"/work-orders/{shop.id}").text
    shop.save({f"outcome:{board.id}": outcome, f"part:{board.id}": "control_board"})
    assert [event[:2] for event in shop.recorded()] == recorded


def test_undo_takes_back_an_inspections_readings(shop):
    look = job(shop.second, "inspection", "inspection", checklist={"belt": 0.7})
    shop.plan(look)
    sheet = shop.save({"job": look.id, f"wear:{look.id}:belt": "40"})
    done, _ = shop.reporting.new_events()
    shop.undo(sheet)
    assert ([event.wear for event in done], shop.reporting.new_events()[1]) == ([None, 0.4], done)
