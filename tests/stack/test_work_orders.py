"""From a failure to its work order, and on to done."""

import csv
import io
from datetime import UTC, datetime, timedelta

from icalendar import Calendar

from tests.servers import eventually
from tests.stacks import days_ago, event, readings


def add_with_worn_belts(stack, site, *names):
    stack.add(site, *names, hours=3300, installed="2023-01-02")
    stack.send("events", [event(name, "original") for name in names])
    stack.send("events", [event(name, "inspection", "belt", wear=0.95) for name in names])


def jobs(order):
    return {(job["machine"], job["component"]) for job in order["jobs"]}


def break_down(stack, site, machine, part="inlet_valve"):
    stack.send("events", event(machine, "failure", part))
    [order] = stack.orders(site)
    return order


def test_a_breakdown_carries_the_sites_list_and_done_resets_its_parts(stack):
    add_with_worn_belts(stack, "Done", "d-1", "d-2")
    [plan] = [site for site in stack.get("sites")["sites"] if site["site"] == "Done"]
    listed = {(job["machine"], job["component"]) for job in plan["while_you_are_there"]}
    assert ("d-2", "belt") in listed
    order = break_down(stack, "Done", "d-1")
    assert order["urgent"]
    assert jobs(order) >= {("d-1", "inlet_valve"), ("d-2", "belt")}
    assert order["cost"] == round(140 + sum(job["cost"] for job in order["jobs"]), 2)
    assert all(job["reason"] for job in order["jobs"])
    early = [job for job in order["jobs"] if job["kind"] == "replacement"]
    assert all(job["chance"] >= 0.8 and job["payback_weeks"] > 0 and job["saving"] > 0 for job in early)

    stack.send("readings", readings("d-2", days_ago(1)))
    assert [(each["id"], jobs(each)) for each in stack.orders("Done")] == [(order["id"], jobs(order))]

    done = stack.decide(order, "done").json()
    stack.settle()
    assert done["status"] == "done"
    assert stack.part("d-1", "inlet_valve")["broken_since"] is None
    assert stack.part("d-2", "belt")["age_hours"] < 1
    assert stack.orders("Done") == []
    history = stack.machine("d-2")["history"]["events"]
    assert stack.decide(order, "done").json() == done
    stack.settle()
    assert stack.machine("d-2")["history"]["events"] == history
    assert stack.decide(order, "cancel").status_code == 409
    stack.send("events/withdraw", [each for each in history if each["kind"] == "replacement"])
    [reopened] = stack.orders("Done")
    assert [job["machine"] for job in reopened["jobs"] if job["status"] == "open"] == ["d-2"]
    stack.decide(order, "done")
    stack.settle()
    assert break_down(stack, "Done", "d-1")["id"] != order["id"]


def test_jobs_can_be_done_postponed_and_cancelled_one_by_one(stack):
    add_with_worn_belts(stack, "Piecemeal", "j-1", "j-2", "j-3", "j-4")
    order = break_down(stack, "Piecemeal", "j-1")
    ids = {(job["machine"], job["component"]): job["id"] for job in order["jobs"]}
    until = (datetime.now(UTC) + timedelta(30)).date().isoformat()
    assert stack.decide(order, "postpone", jobs=[ids["j-2", "belt"]], until=until).status_code == 200
    assert stack.decide(order, "cancel", jobs=[ids["j-3", "belt"]]).status_code == 200
    assert stack.decide(order, "done", jobs=[ids["j-1", "inlet_valve"]]).status_code == 200
    stack.settle()
    [left] = stack.orders("Piecemeal")
    assert left["id"] == order["id"]
    assert jobs(left) == jobs(order) - {("j-2", "belt"), ("j-3", "belt")}
    assert stack.part("j-1", "inlet_valve")["broken_since"] is None
    assert stack.part("j-4", "belt")["age_hours"] > 3000
    assert stack.decide(order, "done", jobs=["no-such-job"]).status_code == 400
    assert stack.decide(order, "done", job=[ids["j-4", "belt"]]).status_code == 422
    stack.decide(order, "done")
    stack.settle()
    assert jobs(break_down(stack, "Piecemeal", "j-3", "belt")) == {("j-3", "belt")}


def test_a_retired_machines_jobs_are_cancelled(stack):
    stack.add("Retiring", "x-1")
    order = break_down(stack, "Retiring", "x-1")
    stack.send("events", event("x-1", "retirement"))
    assert stack.orders("Retiring") == []
    assert [each["id"] for each in stack.orders("Retiring", "cancelled")] == [order["id"]]
    assert stack.machine("x-1")["state"] == "retired"


def test_a_repair_reported_as_an_event_closes_its_order_until_its_import_is_undone(stack):
    stack.add("Outside", "o-1")
    order = break_down(stack, "Outside", "o-1")
    log = "0123456789abcdef"
    stack.http.put(f"{stack.ingestion}/v1/imports/{log}", json={"kind": "events", "name": "log.csv"})
    stack.send(f"events?import={log}", event("o-1", "replacement", "inlet_valve"))
    assert [each["id"] for each in stack.orders("Outside", "done")] == [order["id"]]
    stack.send(f"imports/{log}/undo", {})
    assert ([each["id"] for each in stack.orders("Outside")], stack.orders("Outside", "done")) == ([order["id"]], [])


def test_a_used_shop_with_no_log_is_asked_only_to_look_and_a_cleared_jam_renews_nothing(stack):
    stack.send("fleet", {"machines": [], "models": [{"name": "used", "extends": "washer", "base": "used"}]})
    stack.add("Used", *(f"used-{number}" for number in range(8)), model="used", hours=11_000, installed="2016-01-04")
    assert stack.orders("Used") == []
    order = break_down(stack, "Used", "used-1", "drain_pump")
    extra = [job for job in order["jobs"] if job["kind"] != "repair"]
    assert ({job["kind"] for job in extra}, len(extra)) == ({"inspection"}, 4)
    form = {"action": "done", "job": extra[0]["id"], f"wear:{extra[0]['id']}:belt": "40"}
    assert stack.http.post(f"{stack.reporting}/work-orders/{order['id']}", data=form).status_code == 303
    stack.send("events", event("used-1", "repair"))
    assert stack.part(extra[0]["machine"], "belt")["wear"] == 0.4
    [under_way] = stack.orders("Used")
    assert [job["status"] for job in under_way["dropped"] if job["kind"] == "repair"] == ["done"]
    pump = stack.part("used-1", "drain_pump")
    assert (pump["broken_since"], pump["age_basis"]) == (None, "unknown")


def test_an_urgent_order_reaches_the_webhook_and_the_exports(stack):
    site = "=HYPERLINK(1), Nord;"
    stack.add(site, "@e-1")
    order = break_down(stack, site, "@e-1", "heater")
    eventually(lambda: [call["work_order"]["id"] for call in stack.webhook_calls].count(order["id"]) == 2)

    def fetch(name):
        return stack.http.get(f"{stack.reporting}/v1/{name}").content.decode("utf-8-sig")

    rows = csv.DictReader(io.StringIO(fetch("work-orders.csv")))
    [row] = [row for row in rows if row["order"] == order["id"] and "heater" in row.values()]
    assert (row["site"], row["machine"], row["cost"]) == (f"'{site}", "'@e-1", "112.0")
    [visit] = [each for each in Calendar.from_ical(fetch("work-orders.ics")).events if order["id"] in each["uid"]]
    assert (visit["location"], visit.start.isoformat()) == (site, order["due"])
    [heater] = [
        row
        for row in csv.DictReader(io.StringIO(fetch("parts.csv")))
        if (row["model"], row["part"]) == ("washer", "heater")
    ]
    assert int(heater["count"]) >= 1


def test_a_breakdown_after_a_false_alarm_calls_the_webhook_again(stack):
    def calls():
        return [call for call in stack.webhook_calls if call["work_order"]["site"] == "Alarms"]

    stack.add("Alarms", "al-1")
    wrong = event("al-1", "failure", "belt", datetime.now(UTC) - timedelta(hours=1))
    stack.send("events", wrong)
    eventually(lambda: len(calls()) == 2)
    stack.send("events/withdraw", wrong)
    break_down(stack, "Alarms", "al-1", "heater")
    eventually(lambda: "heater" in {job["component"] for job in calls()[-1]["work_order"]["jobs"]})
