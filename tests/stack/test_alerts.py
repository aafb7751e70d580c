"""Alerts through a whole stack."""

from datetime import UTC, datetime, timedelta

from tests.servers import eventually
from tests.stacks import event


def alerts(stack, site, query=""):
    return stack.get(f"alerts?site={site}{query}")["alerts"]


def test_a_silent_machine_calls_no_visit_until_it_is_confirmed(stack):
    stack.add("Passed", "pa-1", "pa-2")
    now = datetime.now(UTC)
    turns = [(f"pa-{1 + turn % 2}", now - timedelta(hours=2 * turn + 1)) for turn in range(200)]
    working = [(name, time) for name, time in turns if name == "pa-2" or time < now - timedelta(4)]
    stack.send("cycles", [{"machine": name, "time": time, "amount": 4} for name, time in working])
    [silent] = alerts(stack, "Passed")
    assert (silent["kind"], silent["machine"], silent["cleared"]) == ("silent", "pa-1", None)
    assert not any(order["urgent"] for order in stack.orders("Passed"))
    page = stack.http.get(f"{stack.reporting}/site?name=Passed").text
    assert silent["reason"] in page and "Median time to repair" in page

    stack.http.post(f"{stack.reporting}/alerts/{silent['id']}", data={"action": "confirm"})
    stack.settle()
    [order] = stack.orders("Passed")
    assert [job["broken_since"] for job in order["jobs"] if job["kind"] == "repair"] == [silent["began"]]
    assert [each["kind"] for each in alerts(stack, "Passed", "&open=true")] == ["out_of_order"]

    assert stack.http.post(f"{stack.reporting}/v1/alerts/{silent['id']}/reopen").status_code == 204
    stack.settle()
    assert [(each["id"], each["state"]) for each in alerts(stack, "Passed")] == [(silent["id"], "open")]


def test_time_alone_raises_an_alert_and_every_breakdown_calls_the_webhook(stack):
    def broken_in_calls():
        orders = (call["work_order"] for call in stack.webhook_calls if call["work_order"]["site"] == "Timed")
        return {job["machine"] for order in orders for job in order["jobs"] if job["broken_since"]}

    stack.add("Timed", "ti-1", "ti-2")
    nearly_proved = datetime.now(UTC) - timedelta(hours=2, seconds=-2)
    stack.post("statuses", {"machine": "ti-1", "time": nearly_proved, "status": "out_of_order"})
    eventually(lambda: [each["kind"] for each in alerts(stack, "Timed")] == ["out_of_order"])
    eventually(lambda: [call["work_order"]["site"] for call in stack.webhook_calls].count("Timed") == 2)
    stack.post("events", event("ti-2", "failure", "belt"))
    eventually(lambda: broken_in_calls() == {"ti-1", "ti-2"})
