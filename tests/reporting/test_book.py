"""What plans that race with an operator's decisions do to a site's order."""

from datetime import UTC, datetime, timedelta

import pytest

from wearwise.messages.visits import Job, SitePlan, Visit, VisitsPlanned, WorkDecided
from wearwise_reporting.orders.book import Book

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


def decide(book, action, *jobs):
    decision = WorkDecided(id=f"{action}{jobs}", time=NOW, site="Shop", order=book.order.id, action=action, jobs=jobs)
    for _ in range(2):
        book.take_decision(decision, NOW.date())


@pytest.fixture
def book():
    book = Book(site="Shop")
    book.take_plan(plan(5, "belt", "heater"), NOW)
    return book


def test_a_replan_updates_the_open_order_and_an_older_plan_does_not(book):
    id_ = book.order.id
    book.take_plan(plan(7, "belt"), NOW)
    book.take_plan(plan(6, "heater"), NOW)
    assert (book.order.id, [job.id for job in book.order.jobs], book.order.cost) == (id_, ["belt"], 140)


def test_an_order_that_the_plan_withdraws_comes_back_under_its_own_id(book):
    id_ = book.order.id
    book.take_plan(plan(6), NOW)
    assert (book.order, book.newly_closed[0].status) == (None, "cancelled")
    book.take_plan(plan(7, "belt"), NOW)
    assert book.order.id == id_


def test_a_plan_that_has_not_heard_of_finished_work_does_not_order_it_again(book):
    decide(book, "done", "belt", "heater")
    book.take_plan(plan(6, "belt"), NOW)
    book.take_plan(plan(7, "belt", commitments=1, events_sent=NOW - timedelta(days=1)), NOW)
    assert book.order is None
    book.take_plan(plan(8, "pump", commitments=1, events_sent=NOW), NOW)
    assert book.order.id != book.newly_closed[0].id


def test_the_fee_is_spent_once_however_the_jobs_are_marked(book):
    decide(book, "done", "belt")
    decide(book, "done", "heater")
    assert [spent.cost for spent in book.spent] == [140, 50]
    assert [order.status for order in book.newly_closed] == ["done"]


def test_a_plan_made_before_a_machine_is_assessed_cancels_nothing_and_lifts_no_hold(book):
    book.order.jobs[0] = book.order.jobs[0].model_copy(update={"last_done": NOW - timedelta(days=400)})
    decide(book, "cancel", "belt")
    early = plan(6, commitments=1).model_copy(update={"in_service": [], "unassessed": ["w"]})
    book.take_plan(early, NOW)
    assert ([job.id for job in book.order.jobs], list(book.holds)) == (["heater"], ["belt"])
    book.order = None
    book.take_plan(early, NOW)
    assert list(book.holds) == ["belt"]


@pytest.mark.parametrize(("days", "status", "number"), [(1, "done", 2), (60, "cancelled", 1)])
def test_an_old_log_coming_in_is_not_the_order_being_done(book, days, status, number):
    done = dict.fromkeys(["belt", "heater"], NOW - timedelta(days))
    book.take_plan(plan(6).model_copy(update={"last_done": done}), NOW)
    assert (book.newly_closed[0].status, book.number) == (status, number)


def test_work_is_stamped_after_the_failure_that_it_mends_and_before_the_next(book):
    ahead = NOW + timedelta(minutes=2)
    book.order.jobs[0] = book.order.jobs[0].model_copy(update={"broken_since": ahead})
    decide(book, "done", "belt", "heater")
    assert [job.closed for job in book.newly_closed[0].jobs] == [ahead, NOW - timedelta(seconds=1)]
