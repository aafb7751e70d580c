import json
import re
from datetime import UTC, date, datetime

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.conftest import ROOT
from wearwise.catalog.library import builtin_model
from wearwise.files.source import Source
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise.messages.readings import RANGES, ReadingsReceived
from wearwise_ingestion.batch import InputBatch
from wearwise_ingestion.files import DataFile, FileOptions

MANUAL = (ROOT / "docs/integrator/plugs-and-gateways.md").read_text("utf-8")
RECIPES = [yaml.safe_load(block) for block in re.findall(r"```yaml\n(.*?)```", MANUAL, re.DOTALL)]
NINE = datetime(2026, 3, 3, 9, tzinfo=UTC)


def fleet_with(device):
    machine = Machine(machine="w", site="Shop", model="washer", installed=date(2024, 1, 1), device=device)
    return Fleet({"w": machine}, {"washer": builtin_model("washer")})


def taken(topic, payload, device="plug", **options):
    """The intake, and its readings as seconds after nine o'clock and values."""
    intake = InputBatch(fleet_with(device), NINE)
    body = (
        payload
        if isinstance(payload, bytes)
        else (payload if isinstance(payload, str) else json.dumps(payload)).encode()
    )
    intake.known = intake.add_message(topic, body, NINE, **options)
    batches = [
        ReadingsReceived.model_validate_json(batch.model_dump_json()) for _, batch in intake.reading_messages("")
    ]
    return intake, [
        (
            time / 1000 - NINE.timestamp(),
            {
                name: round(value, 6)
                for name in RANGES
                for value in getattr(batch, name)[row : row + 1]
                if value is not None
            },
        )
        for batch in batches
        for row, time in enumerate(batch.time_ms)
    ]


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe["device"])
def test_the_manuals_recipes(recipe):
    _, [(seconds, values), *_] = taken(**recipe)
    assert (seconds, values["power_w"]) == (0, 1980)
    unmapped = taken(**recipe | {"device": None})[0].unmapped
    assert {name: each.power_w for name, each in unmapped.items()} == {recipe["device"]: 1980}


def test_the_manuals_history_export_after_hourly_statistics(tmp_path):
    header, *states = re.search(r"```csv\n(.*?)```", MANUAL, re.DOTALL)[1].splitlines()
    statistics = [f"sensor.washer_3_power,310.5,2026-02-01T0{hour}:00:00.000Z" for hour in range(4)]
    (tmp_path / "history.csv").write_text("\n".join([header, *statistics, *states]))
    file = DataFile(Source(tmp_path / "history.csv", "history.csv"), FileOptions(), fleet_with("washer_3"))
    *hourly, state, unavailable = file.records()
    assert ["hourly statistic" in row.problem for row in hourly] == [True] * 4
    assert (state.values["machine"], state.values["power_w"], state.problem) == ("w", 1980, None)
    assert "no value" in unavailable.problem


def notified(changes):
    return {"method": "NotifyStatus", "params": {"ts": NINE.timestamp() - 5, "switch:0": changes}}


@pytest.mark.parametrize(
    ("topic", "payload", "readings"),
    [
        ("shellies/plug/relay/0/energy", "72240", [(0, {"energy_kwh": 1.204})]),
        ("shellies/plug/relay/power", "5", [(0, {"power_w": 5})]),
        ("shellies/plug/emeter/0/total", "1500", [(0, {"energy_kwh": 1.5})]),
        ("shellies/plug/relay/0", "on", []),
        ("plug/events/rpc", notified({"aenergy": {"total": 5210}}), [(-5, {"energy_kwh": 5.21})]),
        ("plug/events/rpc", notified({"output": True}), []),
        ("plug/status/switch:0", {"apower": -0.4, "temperature": {"tC": 50}}, [(0, {"power_w": 0})]),
        (
            "tele/plug/SENSOR",
            {"Time": "2026-03-03T10:00:00+01:00", "ENERGY": {"Power": [12, 1900]}},
            [(0, {"power_w": 1912})],
        ),
        ("zigbee2mqtt/plug", {"power": None, "energy": 2}, [(0, {"energy_kwh": 2})]),
        ("zigbee2mqtt/plug/availability", "online", []),
        ("zigbee2mqtt/bridge/devices", [], []),
        (
            "senml",
            [
                {"bn": "plug/", "bu": "W", "bv": 100, "bt": -60, "n": "power", "v": 5},
                {"n": "power", "t": 30, "s": 7.2e6},
            ],
            [(-60, {"power_w": 105}), (-30, {"energy_kwh": 2})],
        ),
        (
            "senml",
            [{"n": "plug:air", "u": "K", "v": 300.15}, {"n": "plug:door", "vb": True}],
            [(0, {"temperature_c": 27})],
        ),
    ],
)
def test_units_channels_and_partial_updates(topic, payload, readings):
    intake, found = taken(topic, payload)
    assert (found, intake.known, intake.rejections) == (readings, True, [])


@pytest.mark.parametrize(
    ("topic", "payload", "reason"),
    [
        ("tele/plug/SENSOR", {"Time": "1970-01-01T00:00:21", "ENERGY": {"Power": 1}}, "Set the device's clock"),
        ("tele/plug/SENSOR", '{"Time":', "not valid JSON"),
        ("shellies/plug/relay/0/power", "nan", "not a number"),
        ("zigbee2mqtt/plug", {"power": 1e9}, "Check its unit"),
        ("senml", [{"n": "plug:power", "v": 1, "must_": 1}], "must be understood"),
        ("senml", [{"bver": 11, "n": "plug:power", "v": 1}], "newer than"),
    ],
)
def test_a_faulty_message_has_a_reason(topic, payload, reason):
    intake, found = taken(topic, payload)
    assert found == []
    assert reason in intake.rejections[0].example


def test_a_retained_message_counts_only_with_its_own_time():
    assert taken("zigbee2mqtt/plug", {"power": 5}, retained=True)[1] == []
    assert taken("plug/events/rpc", notified({"apower": 5}), retained=True)[1] == [(-5, {"power_w": 5})]


JUNK = st.recursive(
    st.sampled_from([None, True, 10**400, -1e308, "", "\ud800", "0001-01-01T00:00", "9999-12-31T23:59-12:00"])
    | st.floats()
    | st.text(max_size=6),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=3,
)


@st.composite
def spoilt(draw, value):
    """`value` with one place in it replaced by junk."""
    if not isinstance(value, dict | list) or not draw(st.integers(0, 5)):
        return draw(JUNK)
    place, copy = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value)))), value.copy()
    copy[place] = draw(spoilt(value[place]))
    return copy


@pytest.mark.parametrize("recipe", RECIPES, ids=lambda recipe: recipe["device"])
@settings(max_examples=50)
@given(data=st.data())
def test_malformed_input_never_crashes_a_decoder(recipe, data):
    sound = recipe["payload"].encode()
    cut = data.draw(st.integers(0, len(sound)))
    garbled = st.binary(max_size=3).map(lambda junk: sound[:cut] + junk + sound[cut + 1 :])
    payload = data.draw(garbled | spoilt(json.loads(sound)).map(lambda value: json.dumps(value).encode()))
    intake, readings = taken(recipe["topic"], payload, recipe["device"])
    for _, values in readings:
        assert all(RANGES[name][0] <= value <= RANGES[name][1] for name, value in values.items())
    for each in (*intake.rejections, *intake.unmapped.values()):
        assert each.model_dump_json()
    try:
        json.loads(payload.decode("cp1252", "replace").rstrip("\0\x1a"))
    except ValueError:
        assert intake.rejections or readings or not intake.known


@given(rows=st.lists(st.lists(st.text('sensor._power,"-0123:TZ \x00', max_size=24), max_size=4), max_size=6))
def test_a_malformed_history_row_is_a_reading_or_has_a_reason(rows, tmp_path_factory):
    path = tmp_path_factory.getbasetemp() / "history.csv"
    lines = (",".join('"' + cell.replace('"', '""') + '"' for cell in row) for row in rows)
    path.write_text("\n".join(["entity_id,state,last_changed", *lines]))
    intake = InputBatch(fleet_with("plug"), NINE)
    for row in DataFile(Source(path, "history.csv"), FileOptions(), fleet_with("plug")).records():
        assert row.problem or intake.add_reading(row.values) or intake.reading_count
