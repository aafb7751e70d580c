"""The same day of washing gives the same cycles by every route."""

import gzip
import json
from zoneinfo import ZoneInfo

import openpyxl
import pytest
import redis

from tests.servers import eventually
from tests.stacks import days_ago, publish_mqtt, readings, washes

START = days_ago(2)
DAY = washes(START, 2)
PARIS = ZoneInfo("Europe/Paris")


def local(time, form="%Y-%m-%dT%H:%M:%S"):
    return time.astimezone(PARIS).strftime(form)


MQTT = {
    "tasmota": lambda t, w: ("tele/plug-tasmota/SENSOR", {"Time": local(t), "ENERGY": {"Power": w, "Voltage": 230}}),
    "shelly": lambda t, w: (
        "plug-shelly/events/rpc",
        {"src": "x", "method": "NotifyStatus", "params": {"ts": t.timestamp(), "switch:0": {"apower": w}}},
    ),
    "zigbee": lambda t, w: ("zigbee2mqtt/plug-zigbee", {"power": w, "last_seen": int(t.timestamp() * 1000)}),
    "senml-mqtt": lambda t, w: (
        "sensors/x",
        [{"bn": "plug-senml-mqtt:", "n": "power", "u": "W", "t": t.timestamp(), "v": w}],
    ),
    "own-mqtt": lambda t, w: ("wearwise/readings", {"machine": "own-mqtt", "time": t, "power_w": w}),
}


def write_files(folder):
    excel = ["Export", "", "Timestamp;Machine;Power (kW)"]
    excel += [
        f"{local(t, '%d.%m.%Y %H:%M')};excel;{w / 1000:.3f}".replace(";0.", ";0,").replace(";2.", ";2,") for t, w in DAY
    ]
    (folder / "excel.csv").write_text("\r\n".join(excel), "utf-16")
    history = [f"sensor.plug_history_power,{w},{t:%Y-%m-%dT%H:%M:%S}.000Z" for t, w in DAY]
    (folder / "history.csv").write_text("\n".join(["entity_id,state,last_changed", *history]))
    lines = "\n".join(json.dumps(each, default=str) for each in reversed(readings("lines", START, 2)))
    (folder / "day.jsonl.gz").write_bytes(gzip.compress(lines.encode()))
    book = openpyxl.Workbook()
    for row in [("Time", "Watts"), *((t.astimezone(PARIS).replace(tzinfo=None), w) for t, w in DAY)]:
        book.active.append(row)
    book.save(folder / "workbook.xlsx")
    return sorted(folder.iterdir())


def test_every_route_gives_the_same_usage(stack, wearwise, tmp_path):
    names = ["http", "senml", "stream", "fields", "excel", "history", "lines", "workbook", *MQTT]
    common = {"site": "Routes", "model": "washer", "installed": "2025-01-01", "hours": 0, "timezone": "Europe/Paris"}
    stack.send("fleet", [{"machine": name, "device": f"plug-{name}|plug_{name}", **common} for name in names])

    stack.post("readings", readings("http", START, 2))
    base = {"bn": "shop:plug-senml:", "bt": START.timestamp(), "bu": "W"}
    stack.post("readings", [base | {"n": "power", "t": (t - START).total_seconds(), "v": w} for t, w in DAY])
    with redis.Redis.from_url(stack.redis_url) as client:
        client.xadd("wearwise:gateway", {"__data__": json.dumps(readings("stream", START, 2), default=str)})
        for time, watts in DAY:
            client.xadd("wearwise:gateway", {"machine": "fields", "time": time.isoformat(), "power_w": watts})
    publish_mqtt(stack.mqtt_port, [form(*each) for form in MQTT.values() for each in DAY + DAY[:20]])
    sent = wearwise("send", *write_files(tmp_path), "--url", stack.ingestion, "--json").json
    assert (sent["accepted"]["readings"], sent["rejected"]) == (4 * len(DAY), [])

    def usage():
        machines = stack.get("machines?site=Routes")["machines"]
        return {each["machine"]: (each["cycles"], each["running_hours"], each["last_reading"]) for each in machines}

    eventually(lambda: usage()["http"][2] and usage()["own-mqtt"][2] == usage()["http"][2])
    stack.settle()
    assert usage() == dict.fromkeys(names, (2, pytest.approx(1.2, rel=0.03), usage()["http"][2]))
    assert len(set(usage().values())) == 1


def test_a_plug_with_no_clock_is_stamped_on_arrival_and_listed_until_it_is_mapped(stack):
    message = ("shellies/shellyplug-s-A1B2C3/relay/0/power", "1985.42")
    publish_mqtt(stack.mqtt_port, [message])

    def unmapped():
        return {each["device"]: each["power_w"] for each in stack.get("data-health")["unmapped_devices"]}

    assert eventually(lambda: unmapped().get("shellyplug-s-A1B2C3")) == 1985.42
    stack.add("Gen1", "g-1", device="shellyplug-s-a1b2c3")
    assert "shellyplug-s-A1B2C3" not in unmapped()
    publish_mqtt(stack.mqtt_port, [message])
    eventually(lambda: stack.machine("g-1")["state"] == "working")


def test_a_fleet_file_can_be_sent_again(stack, wearwise, tmp_path):
    fleet = tmp_path / "fleet.csv"
    fleet.write_text("Machine;Site;Model;Installed\nf-1;Files;Washer;31/01/2024\n")
    assert wearwise("send", fleet, "--url", stack.ingestion, "--json").json["fleet"][0]["added"] == ["f-1"]
    fleet.write_text("machine,site,model,installed,retired\nf-1,Files,washer,2024-01-31,2025-06-30\n")
    assert wearwise("send", fleet, "--url", stack.ingestion, "--json").json["fleet"][0]["changed"] == ["f-1"]
    stack.settle()
    assert stack.machine("f-1")["retired"] == "2025-06-30T00:00:00Z"


def test_up_keeps_a_daily_backup_and_its_own_redis_draws_no_warning(stack):
    assert eventually(lambda: list(stack.data.glob("backups/wearwise-*.jsonl.gz")))
    assert stack.get("status")["warnings"] == []


def test_an_unknown_topic_is_listed_until_a_rule_reads_it(stack):
    def unknown():
        return {each["topic"]: each["numbers"] for each in stack.get("data-health")["unknown_topics"]}

    def sent(time, watts):
        return "modbus/7/data", {"ts": time.timestamp(), "kw": [watts / 2000, -watts / 2000], "key": "<secret>"}

    publish_mqtt(stack.mqtt_port, [sent(START, 2000), *((f"noise/{n}", "1") for n in range(50))])
    assert eventually(lambda: unknown().get("modbus/7/data")) == {"kw[0]": 1, "kw[1]": -1}
    page = stack.http.get(f"{stack.reporting}/data-health").text
    assert ("modbus/7/data" in page, "secret" in page) == (True, False)

    stack.add("Modbus", "mb-7")
    rules = [
        {"topic": "modbus/+/data", "path": f"kw[{n}]", "unit": "kW", "device": "mb-{1}", "time": "ts"} for n in (0, 1)
    ]
    stack.http.patch(f"{stack.ingestion}/v1/fleet", json={"sources": rules}).raise_for_status()
    assert "modbus/7/data" not in unknown()
    publish_mqtt(stack.mqtt_port, [sent(*each) for each in DAY])
    eventually(lambda: stack.machine("mb-7")["cycles"] == 2)
    stack.http.patch(f"{stack.ingestion}/v1/fleet", json={"sources": None}).raise_for_status()
