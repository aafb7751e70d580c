"""Cycles, counts and statuses through the running services."""

from datetime import UTC, datetime, timedelta

from tests.servers import eventually
from tests.stacks import days_ago, publish_mqtt, readings


def test_a_payment_export_counts_once_follows_its_machine_and_can_be_undone(stack, wearwise, tmp_path):
    stack.add("Coin Road", "pay-1")
    export = tmp_path / "sales.csv"
    rows = "".join(f"{days_ago(day).isoformat()},pay-1,4.50,Jane Doe\n" for day in range(2, 22))
    export.write_text(f"time,machine,amount,customer\n{rows}")
    assert wearwise("send", export, "--url", stack.ingestion, "--json").json["accepted"]["cycles"] == 20
    stack.post("readings", readings("pay-1", days_ago(2), 2))
    publish_mqtt(stack.mqtt_port, [("wearwise/cycles", {"machine": "pay-1", "time": days_ago(30)})])
    eventually(lambda: stack.machine("pay-1")["cycles"] == 22)

    stack.post("machines/pay-1/replace", {"installed": f"{days_ago(4):%Y-%m-%d}"})
    stack.send("machines/pay-1/rename", {"to": "pay-one"})
    listed = stack.get("cycles?machine=pay-one")["cycles"]
    assert [(each["source"], each["amount"]) for each in listed] == [("payment", 4.5)] * 2 + [
        ("power", 4.5),
        ("power", None),
    ]
    [site] = stack.get("takings?site=Coin Road")["sites"]
    assert (site["takings"], len(site["machines"])) == (90, 2)
    assert "from its plug and payments" in stack.http.get(f"{stack.reporting}/machines/pay-one").text
    assert "Turns and takings" in stack.http.get(f"{stack.reporting}/site?name=Coin Road").text

    imports = stack.http.get(f"{stack.ingestion}/v1/imports").json()["imports"]
    [sent] = [each for each in imports if each["name"] == "sales.csv"]
    assert (sent["summary"], sent["overlaps"]) == ("20 cycles.", ["pay-one"])
    stack.send(f"imports/{sent['id']}/undo", {})
    assert stack.get("takings?site=Coin Road")["sites"][0]["takings"] is None


def test_a_feed_raises_an_urgent_order_and_the_return_to_service_closes_it(stack):
    stack.add("Feed Street", "D41", model="dryer")
    now = datetime.now(UTC)
    down = [{"machine": "41", "site": "Feed Street", "time": now - timedelta(minutes=n)} for n in (60, 30, 5)]
    stack.send("statuses", [each | {"status": "out_of_order", "code": "E7"} for each in down])
    [order] = stack.orders("Feed Street")
    [job] = order["jobs"]
    assert (order["urgent"], job["component"], "E7" in job["reason"]) == (True, "", True)
    stack.send("statuses?site=Feed Street", [{"stickerNumber": 41, "type": "dryer", "mode": "idle"}])
    assert (stack.machine("D41")["state"], stack.orders("Feed Street")) == ("working", [])
