"""What closing an order with an outcome, parts and a cost records."""

from datetime import UTC, datetime

import pytest

from tests.reliability.machines import washers
from wearwise.errors import InputError
from wearwise.messages.visits import WorkDecided
from wearwise_reporting.orders.order import OrderJob, WorkOrder
from wearwise_reporting.orders.results import Completion, job_results
from wearwise_reporting.orders.site_orders import SiteOrders

NOW = datetime(2026, 3, 2, 9, tzinfo=UTC)
FAULT, PUMP, RIDER = ("w-0", "", "repair"), ("w-0", "drain_pump", "repair"), ("w-1", "belt", "replacement")


def closed(*listed, named=False, **said):
    common = {"model": "washer", "reason": "", "cost": 50, "hours": 1, "saving": 0}
    jobs = [OrderJob(id=m + part, machine=m, component=part, kind=kind, **common) for m, part, kind in listed]
    order = WorkOrder(id="o", site="A", due=NOW.date(), urgent=True, fee=140, jobs=jobs, opened=NOW)
    found = job_results(Completion(**said), jobs, washers(2), named=named)
    ids = [job.id for job in jobs]
    decision = WorkDecided(id="d", time=NOW, site="A", order="o", action="done", jobs=ids, results=found)
    site = SiteOrders(site="A", order=order)
    site.apply_decision(decision.model_copy(update={"cost": said.get("cost")}), NOW.date())
    [order] = site.newly_closed
    assert order.status == "done"
    return [event for job in order.jobs for event in job.events()]


@pytest.mark.parametrize(
    ("jobs", "said", "recorded"),
    [
        ([FAULT], {}, "repair"),
        ([PUMP, RIDER], {}, "replacement drain_pump, replacement belt"),
        ([PUMP, RIDER], {"outcome": "fixed"}, "repair drain_pump"),
        ([PUMP, RIDER], {"outcome": "no_fault", "named": True}, "repair drain_pump, replacement belt"),
        ([PUMP], {"outcome": "replaced"}, "replacement drain_pump"),
        ([PUMP], {"parts": ["Belt"]}, "failure belt, replacement belt, repair drain_pump"),
        ([FAULT, RIDER], {"parts": ["belt", "Soap lid"]}, "failure belt, replacement belt, replacement dispenser"),
        ([RIDER], {"outcome": "fixed"}, "repair belt"),
    ],
)
def test_only_the_parts_said_to_be_renewed_are(jobs, said, recorded):
    assert ", ".join(f"{event.kind} {event.component or ''}".strip() for event in closed(*jobs, **said)) == recorded


def test_the_cost_is_shared_among_the_events_to_the_cent():
    assert [event.cost for event in closed(PUMP, RIDER, cost=100.01)] == [50.01, 50]


@pytest.mark.parametrize(
    ("jobs", "said", "message"),
    [
        ([FAULT], {"outcome": "replaced"}, "Say in parts what was renewed on w-0"),
        ([FAULT], {"outcome": "fixed", "parts": ["belt"]}, "renews no part"),
        ([FAULT, ("w-1", "", "repair")], {"parts": ["belt"]}, "may be for several machines"),
    ],
)
def test_what_cannot_be_placed_is_refused(jobs, said, message):
    with pytest.raises(InputError, match=message):
        closed(*jobs, **said)
