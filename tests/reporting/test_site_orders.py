"""What plans that race with an operator's decisions do to a site's order."""

from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wearwise.messages.visits import Job, JobResult, SitePlan, Visit, VisitsPlanned, WorkDecided
from wearwise_reporting.orders.site_orders import SiteOrders
from wearwise_reporting.orders.undo import undo_of

NOW = datetime(2026, 3, 2, 9, tzinfo=UTC)


def plan(revision, *parts, commitments=0, events_sent=None):
    common = {"machine": "w", "model": "washer", "kind": "replacement", "reason": "", "hours": 1, "saving": 80}
    jobs = [Job(id=part, component=part, cost=50, **common) for part in parts]
    visits = [Visit(due=NOW.date(), urgent=False, fee=90, cost=0, hours=0, saving=0, jobs=jobs)] if jobs else []
    return VisitsPlanned(
        revision=revision,
        plan=SitePlan(site="Shop", as_of=NOW, status="optimal", solve_seconds=0, visits=visits, while_you_are_there=[]),
        commitments_revision=commitments,
        events_sent={"w": events_sent} if events_sent else {},
        last_done={},
        in_service=["w"],
    )


def decide(site, action, *jobs):
    decision = WorkDecided(id=f"{action}{jobs}", time=NOW, site="Shop", order=site.order.id, action=action, jobs=jobs)
    for _ in range(2):
        site.apply_decision(decision, NOW.date())


@pytest.fixture
def site():
    site = SiteOrders(site="Shop")
    site.apply_plan(plan(5, "belt", "heater"), NOW)
    return site


def test_a_replan_updates_the_open_order_and_an_older_plan_does_not(site):
    id_ = site.order.id
    site.apply_plan(plan(7, "belt"), NOW)
    site.apply_plan(plan(6, "heater"), NOW)
    assert (site.order.id, [job.id for job in site.order.jobs], site.order.cost) == (id_, ["belt"], 140)


def test_an_order_that_the_plan_withdraws_comes_back_under_its_own_id(site):
    id_ = site.order.id
    site.apply_plan(plan(6), NOW)
    assert (site.order, site.newly_closed[0].status) == (None, "cancelled")
    site.apply_plan(plan(7, "belt"), NOW)
    assert site.order.id == id_


def test_a_plan_that_has_not_heard_of_finished_work_does_not_order_it_again(site):
    decide(site, "done", "belt", "heater")
    site.apply_plan(plan(6, "belt"), NOW)
    site.apply_plan(plan(7, "belt", commitments=1, events_sent=NOW - timedelta(days=1)), NOW)
    assert site.order is None
    site.apply_plan(plan(8, "pump", commitments=1, events_sent=NOW), NOW)
    assert site.order.id != site.newly_closed[0].id


def test_the_fee_is_spent_once_however_the_jobs_are_marked(site):
    decide(site, "done", "belt")
    decide(site, "done", "heater")
    assert [spent.cost for spent in site.spent] == [140, 50]
    assert [order.status for order in site.newly_closed] == ["done"]


def test_a_plan_made_before_a_machine_is_assessed_cancels_nothing_and_lifts_no_hold(site):
    site.order.jobs[0] = site.order.jobs[0].model_copy(update={"last_done": NOW - timedelta(days=400)})
    decide(site, "cancel", "belt")
    early = plan(6, commitments=1).model_copy(update={"in_service": [], "unassessed": ["w"]})
    site.apply_plan(early, NOW)
    assert ([job.id for job in site.order.jobs], list(site.holds)) == (["heater"], ["belt"])
    site.order = None
    site.apply_plan(early, NOW)
    assert list(site.holds) == ["belt"]


@pytest.mark.parametrize(("days", "status", "number"), [(1, "done", 2), (60, "cancelled", 1)])
def test_an_old_log_coming_in_is_not_the_order_being_done(site, days, status, number):
    done = dict.fromkeys(["belt", "heater"], NOW - timedelta(days))
    site.apply_plan(plan(6).model_copy(update={"last_done": done}), NOW)
    assert (site.newly_closed[0].status, site.number) == (status, number)


def test_work_is_stamped_after_the_failure_that_it_mends_and_before_the_next(site):
    ahead = NOW + timedelta(minutes=2)
    site.order.jobs[0] = site.order.jobs[0].model_copy(update={"broken_since": ahead})
    decide(site, "done", "belt", "heater")
    assert [job.closed for job in site.newly_closed[0].jobs] == [ahead, NOW - timedelta(seconds=1)]


PARTS = st.lists(st.sampled_from(["belt", "heater", "pump"]), unique=True)
ACTIONS = st.sampled_from(["plan", "as_planned", "waiting", None, "cancel", "reopen"])


@settings(max_examples=150)
@given(st.lists(st.tuples(ACTIONS, PARTS, st.integers(0, 3)), min_size=8, max_size=25))
def test_after_any_steps_one_order_is_open_and_just_the_done_jobs_have_events_and_spending(steps):
    site, orders, replaced = SiteOrders(site="Shop"), {}, set()
    for number, (action, parts, which) in enumerate(steps, 1):
        now = NOW + timedelta(minutes=number)
        site.loaded, site.newly_closed = {id_: each for id_, each in orders.items() if each.closed}, []
        common = {"id": str(number), "time": now, "site": "Shop"}
        if action == "plan" or not orders:
            site.apply_plan(plan(number, *parts, commitments=site.commitments_revision, events_sent=now), now)
        elif action == "reopen":
            order = list(orders.values())[which % len(orders)]
            undo = undo_of(order, parts or None)
            taken_back = {"jobs": undo.jobs, "undoes": undo.decisions, "withdraws": undo.events}
            site.apply_decision(WorkDecided(order=order.id, action=action, **common, **taken_back), now.date())
            replaced -= set(undo.events)
        elif order := site.order:
            said = {"action": "cancel"}
            if action != "cancel":
                said = {"action": "done", "results": dict.fromkeys(parts, JobResult(outcome=action))}
            site.apply_decision(WorkDecided(order=order.id, jobs=parts, **common, **said), now.date())
            replaced |= {event for event in order.events_of(str(number)) if event.kind == "replacement"}
        orders |= {each.id: each for each in (*site.newly_closed, site.order) if each}
        assert [each for each in orders.values() if each.status == "open"] == ([site.order] if site.order else [])
        done = [job for each in orders.values() for job in each.all_jobs if job.status == "done"]
        assert {event for job in done for event in job.events()} == replaced
        assert len(site.spent) == len(site.finished) == len(done)
        for each in orders.values():
            assert len({job.id for job in each.open_jobs}) == len(each.open_jobs)
            assert bool(each.open_jobs) == (each.status == "open")
