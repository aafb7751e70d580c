"""What plans that race with an operator's decisions do to a site's order."""

from datetime import UTC, datetime, timedelta

import pytest

from wearwise.messages.visits import Job, SitePlan, Visit, VisitsPlanned, WorkDecided
from wearwise_reporting.orders.site_orders import SiteOrders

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
        site.take_decision(decision, NOW.date())


@pytest.fixture
def site():
    site = SiteOrders(site="Shop")
    site.take_plan(plan(5, "belt", "heater"), NOW)
    return site


def test_a_replan_updates_the_open_order_and_an_older_plan_does_not(site):
    id_ = site.order.id
    site.take_plan(plan(7, "belt"), NOW)
    site.take_plan(plan(6, "heater"), NOW)
    assert (site.order.id, [job.id for job in site.order.jobs], site.order.cost) == (id_, ["belt"], 140)


def test_an_order_that_the_plan_withdraws_comes_back_under_its_own_id(site):
    id_ = site.order.id
    site.take_plan(plan(6), NOW)
    assert (site.order, site.newly_closed[0].status) == (None, "cancelled")
    site.take_plan(plan(7, "belt"), NOW)
    assert site.order.id == id_


def test_a_plan_that_has_not_heard_of_finished_work_does_not_order_it_again(site):
    decide(site, "done", "belt", "heater")
    site.take_plan(plan(6, "belt"), NOW)
    site.take_plan(plan(7, "belt", commitments=1, events_sent=NOW - timedelta(days=1)), NOW)
    assert site.order is None
    site.take_plan(plan(8, "pump", commitments=1, events_sent=NOW), NOW)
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
    site.take_plan(early, NOW)
    assert ([job.id for job in site.order.jobs], list(site.holds)) == (["heater"], ["belt"])
    site.order = None
    site.take_plan(early, NOW)
    assert list(site.holds) == ["belt"]


@pytest.mark.parametrize(("days", "status", "number"), [(1, "done", 2), (60, "cancelled", 1)])
def test_an_old_log_coming_in_is_not_the_order_being_done(site, days, status, number):
    done = dict.fromkeys(["belt", "heater"], NOW - timedelta(days))
    site.take_plan(plan(6).model_copy(update={"last_done": done}), NOW)
    assert (site.newly_closed[0].status, site.number) == (status, number)


def test_work_is_stamped_after_the_failure_that_it_mends_and_before_the_next(site):
    ahead = NOW + timedelta(minutes=2)
    site.order.jobs[0] = site.order.jobs[0].model_copy(update={"broken_since": ahead})
    decide(site, "done", "belt", "heater")
    assert [job.closed for job in site.newly_closed[0].jobs] == [ahead, NOW - timedelta(seconds=1)]
