"""Channels, rules and unknown topics, from a message to the readings that are published."""

import json
import re
from datetime import UTC, datetime, timedelta

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from tests.conftest import ROOT
from tests.metering import fleet_of, from_messages, published
from wearwise.errors import InputError
from wearwise.fleet.machine import FleetSettings
from wearwise.messages.readings import RANGES
from wearwise.schema import validate
from wearwise_ingestion.batch import InputBatch

NINE = datetime(2026, 3, 3, 9, tzinfo=UTC)
MANUAL = (ROOT / "docs/integrator/clamps-and-meters.md").read_text("utf-8")


def rows_of(intake):
    fields = ("machine", "time_ms", "channel", "lead_minutes", *RANGES)
    columns = (
        {field: getattr(batch, field) for field in fields if getattr(batch, field)} for batch in published(intake)
    )
    rows = (dict(zip(table, row, strict=True)) for table in columns for row in zip(*table.values(), strict=True))
    return [{field: value for field, value in row.items() if value is not None} for row in rows]


def totals(fleet, *messages, quantity="power_w"):
    """Each machine's sum over its channels, each of which must come once."""
    intake = from_messages(fleet, [(NINE, *message) for message in messages])
    rows = [row for row in rows_of(intake) if quantity in row]
    assert len({(row["machine"], row.get("channel")) for row in rows}) == len(rows)
    return {
        name: round(sum(r[quantity] for r in rows if r["machine"] == name), 6) for name in {r["machine"] for r in rows}
    }


def notified(**components):
    return {"method": "NotifyStatus", "params": {name.replace("_", ":"): fields for name, fields in components.items()}}


def senml(*names_and_watts):
    return [{"bn": "m:", "bu": "W", "n": name, "v": watts} for name, watts in names_and_watts]


# Each has channels of 100, 200 and 400 W, the last of them reversed; and that channel's name.
THREE_PHASES = [
    ("m/2", [(f"shop/shellies/m/emeter/{n}/power", str(watts)) for n, watts in enumerate((100, 200, -400))]),
    (
        "m/2",
        [("m/events/rpc", notified(em1_0={"act_power": 100}, em1_1={"act_power": 200}, em1_2={"act_power": -400}))],
    ),
    (
        "m/c",
        [("m/status/em:0", {"a_act_power": 100, "b_act_power": 200, "c_act_power": -400, "total_act_power": -100})],
    ),
    ("m/3", [("tele/m/SENSOR", {"ENERGY": {"Power": [100, 200, -400]}})]),
    ("m/3", [("stat/m/STATUS8", {"StatusSNS": {"ENERGY": {"Power": [100, 200, -400]}}})]),
    ("m/c", [("zigbee2mqtt/m", {"power": 100, "power_phase_b": 200, "power_phase_c": -400, "total_power": -100})]),
    ("m/z", [("zigbee2mqtt/m", {"power_X": 100, "power_Y": 200, "power_Z": -400, "power_factor_X": 90})]),
    ("m/l3", [("zigbee2mqtt/m", {"power": 700, "power_l1": 100, "power_l2": 200, "power_l3": -400})]),
    ("m/c", [(f"zigbee2mqtt/m/power{n}", w) for n, w in (("", "100"), ("_phase_b", "200"), ("_phase_c", "-400"))]),
    ("m:L3", [("senml", senml(("L1", 100), ("L2", 200), ("L3", -400)))]),
    ("m/P3", [("emon/m", {"P1": 100, "P2": 200, "P3": -400, "MSG": 4})]),
    ("m/l3", [(f"m/sensor/power_l{n}/state", w) for n, w in ((1, "100"), (2, "200"), (3, "-400"))]),
]


@pytest.mark.parametrize(("third", "messages"), THREE_PHASES, ids=[each[1][0][0] for each in THREE_PHASES])
def test_a_meters_name_means_the_channels_that_no_other_machine_names(third, messages):
    assert totals(fleet_of(w="m"), *messages) == {"w": 700}
    assert totals(fleet_of(w="m", d=third), *messages) == {"w": 300, "d": 400}
    assert totals(fleet_of(d=third), *messages) == {"d": 400}


def test_a_counter_of_all_the_phases_counts_only_if_they_are_one_machines():
    message = ("zigbee2mqtt/m", {"power_a": 1, "power_b": 2, "energy": 5})
    assert totals(fleet_of(w="m/a|m/b"), message, quantity="energy_kwh") == {"w": 5}
    assert totals(fleet_of(w="m", d="m/b"), message, quantity="energy_kwh") == {}


@pytest.mark.parametrize(
    ("topic", "payload", "device", "values"),
    [
        ("v3/shop/devices/ct/up", {"uplink_message": {"decoded_payload": {"current_chn2": 9}}}, "ct", {"current_a": 9}),
        (
            "application/1/device/0a01/event/up",
            {"object": {"active_power": 1980, "current": 8600, "power_consumption": 500}},
            "0A01",
            {"power_w": 1980, "current_a": 8.6, "energy_kwh": 0.5},
        ),
        ("tele/bridge/SENSOR", {"ZbReceived": {"0x12": {"Name": "p", "ActivePower": 7}}}, "p", {"power_w": 7}),
        ("ha/sensor/d_7_energy/state", "5.5", "sensor.d_7_power", {"energy_kwh": 5.5}),
        ("ha/sensor/d_7_power/state", "unavailable", "sensor.d_7_power", None),
        ("ha/sensor/d_7_power_2/state", "5", "sensor.d_7_power", None),
        ("ha/sensor/d7_watts/state", "5", "sensor.d7_watts", {"power_w": 5}),
        ("node/sensor/ct_current/state", "21.6", "node", {"current_a": 21.6}),
        ("emon/tx/E1", "5200", "tx/P1", {"energy_kwh": 5.2}),
        ("any/topic", " 12.5\n", "any/topic", {"power_w": 12.5}),
    ],
)
def test_units_and_names(topic, payload, device, values):
    rows = rows_of(from_messages(fleet_of(w=device), [(NINE, topic, payload)]))
    assert [{name: row[name] for name in row if name in RANGES} for row in rows] == [pytest.approx(values)] * bool(
        values
    )


@pytest.mark.parametrize("name", ["apparent_power", "power_factor", "total_daily_energy", "temperature", "wifi_signal"])
def test_a_nodes_other_sensors_are_not_added_to_its_power(name):
    assert not InputBatch(fleet_of(w="node"), NINE).add_message(f"node/sensor/{name}/state", b"5", NINE)


def test_the_manuals_rules():
    rules, payload = (re.search(f"```{kind}\n(.*?)```", MANUAL, re.DOTALL)[1] for kind in ("yaml", "json"))
    fleet = fleet_of(sources=yaml.safe_load(rules)["sources"], w="modbus-7")
    power, energy = rows_of(from_messages(fleet, [(NINE + timedelta(seconds=5), "modbus/7/data", payload)]))
    assert power == {"machine": "w", "time_ms": NINE.timestamp() * 1000, "power_w": 1980}
    assert energy == {"machine": "w", "time_ms": power["time_ms"], "energy_kwh": pytest.approx(212.5)}
    assert not InputBatch(fleet, NINE).add_message("modbus/7/data", b'{"other": 1}', NINE)


def test_rules_for_one_device_are_its_channels():
    by_path = [{"topic": "m", "path": f"watts[{n}]", "device": "w"} for n in range(2)]
    assert totals(fleet_of(sources=by_path, w=None), ("m", {"watts": [100, "200"]})) == {"w": 300}
    by_topic = [{"topic": "m/#", "unit": "kw", "device": "w"}]
    assert totals(fleet_of(sources=by_topic, w=None), ("m/a/1", "0.1"), ("m/b", "-0.2")) == {"w": 300}
    fahrenheit = fleet_of(sources=[{"topic": "air", "unit": "°F"}], w="air")
    assert totals(fahrenheit, ("air", "77"), quantity="temperature_c") == {"w": 25}


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"topic": "a/#/b"}, "not a topic filter"),
        ({"topic": "a", "path": "Active Power"}, "not a JMESPath"),
        ({"topic": "a", "unit": "hp"}, "Use one of W, kW"),
        ({"topic": "a", "factor": 0}, "greater than 0"),
        ({"topic": "a/+", "device": "m-{2}"}, "{2} stands for a wildcard"),
        ({"topic": "a", "pth": "p"}, "Did you mean path"),
    ],
)
def test_a_faulty_rule_is_refused(rule, words):
    with pytest.raises(InputError, match=rf"fleet.yaml: sources\[0\].*{re.escape(words)}"):
        validate(FleetSettings, {"sources": [rule]}, "fleet.yaml")


def test_an_unknown_topic_shows_its_numbers_and_nothing_else():
    intake = InputBatch(fleet_of(w=None), NINE)
    payload = {"owner": "Ann", "card": 4111111111111111, "pin": "1234", "a": [1] * 50, "m": {"Active Power": "19.5"}}
    for topic, content in {"x": json.dumps(payload), "y": "7", "z": "on", "tele/p/STATE": '{"Heap": 25}'}.items():
        intake.note_unknown(topic, content.encode())
    assert {topic: each.numbers for topic, each in intake.unknown_topics.items()} == {
        "x": {'m."Active Power"': 19.5} | {f"a[{n}]": 1 for n in range(11)},
        "y": {"": 7},
    }
    for number in range(500):
        intake.note_unknown(f"t/{number}", b"1")
    assert len(intake.unknown_topics) == 100


@pytest.mark.parametrize(
    ("written", "zone", "lead"),
    [
        ("10:00:00", "Europe/Paris", 0),
        ("10:00:00", "America/Chicago", 420),
        ("10:00:00", "Asia/Tokyo", -480),
        ("11:00:00+01:00", None, 60),
        ("03:00:00+01:00", None, None),
    ],
)
def test_a_plugs_clock_is_held_against_the_arrival(written, zone, lead):
    message = (NINE, "tele/w/SENSOR", {"Time": f"2026-03-03T{written}", "ENERGY": {"Power": 5}})
    (row,) = rows_of(from_messages(fleet_of(timezone=zone, w=None), [message]))
    assert row.get("lead_minutes") == lead


SOUND = st.fixed_dictionaries(
    {
        "machine": st.sampled_from(["w", "plug", "d"]),
        "time": st.sampled_from(["2026-03-03T08:00:00Z", "2026-03-03 07:00+02:00", 1772500000, 1772500000.5]),
        "power_w": st.floats(0, 1e5) | st.integers(0, 5),
    },
    optional={"energy_kwh": st.none() | st.floats(0, 9)},
)
ODD = [
    *({"machine": each} for each in ("left", "nobody", 7, "", None, ["w"])),
    *({"time": each} for each in ("2026-03-03 08:00", "2026-03-03T12:00Z", "2030-01-01T00:00Z", 5, True, "x", [])),
    *({"power_w": each} for each in (-3, -300, None, "5", True, float("nan"), float("inf"), 10**400, 1e6)),
    *({"channel": each} for each in ("L1", 2, {}, "\ud800")),
    *({"site": "Shop"}, {"rssi": 5}, {"energy_kwh": float("nan")}, {}),
]


@pytest.mark.parametrize("odd", ODD, ids=ascii)
def test_an_odd_record_among_plain_ones_is_read_as_it_would_be_alone(odd):
    plain = {"machine": "w", "time": "2026-03-03T08:00:00Z", "power_w": 5.0, "energy_kwh": 1}
    assert_same_by_column_and_by_record([plain, plain | odd, plain])


@given(st.lists(SOUND, max_size=6))
def test_plain_records_are_read_by_column_as_they_would_be_alone(records):
    assert_same_by_column_and_by_record(records)


FLEET = fleet_of(w="plug", d="left|right")


def assert_same_by_column_and_by_record(records):
    together, apart = InputBatch(FLEET, NINE), InputBatch(FLEET, NINE)
    assert together.add_records(records, "readings") == {
        n: r for n, r in enumerate(map(apart.add_reading, records)) if r
    }
    assert (rows_of(together), together.times_ms()) == (rows_of(apart), apart.times_ms())
