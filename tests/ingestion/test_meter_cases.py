"""The made-up meters and files of tests/cases, each of which was once misread."""

import json
import shlex
from datetime import datetime, timedelta

import pytest

from tests.conftest import ROOT
from tests.metering import from_file, from_messages, health
from wearwise.files.source import Source
from wearwise.fleet.file import read_fleet
from wearwise.fleet.fleet import Fleet

METERS, FILES = ROOT / "tests/cases/meters", ROOT / "tests/cases/files"
START = datetime.fromisoformat("2026-12-20T08:00:07Z")
WARNINGS = {
    "counter-250-times": "counter and its power disagree",
    "stale-power-zero-current": "no current flowing",
    "tasmota-factory-zone": "clock is 7 hours ahead",
    "ttn-current-clamp": "230 V is assumed",
    "values-frozen": "has not moved",
    "energy-per-interval": "not the energy of each reading",
}
OF_ENERGY_ALONE = {"counter-250-times", "ttn-current-clamp"}


def fleet_in(folder):
    return Fleet().after(read_fleet(Source(folder / "fleet.csv", "fleet.csv")))


def messages_of(path):
    """Tasmota's arrive as they are sent. Others that have a time of their own arrive later."""
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    step = 1 if "tasmota" in path.parent.name else 10
    return [
        (START + timedelta(seconds=line.get("at", 60 * step * number)), line["topic"], line["payload"])
        for number, line in enumerate(lines)
    ]


def assert_warned(found, case):
    assert [WARNINGS[case] in each for each in found.warnings] == [True] if case in WARNINGS else not found.warnings


@pytest.mark.parametrize("case", sorted(path.name for path in METERS.iterdir()))
def test_a_meter_gives_its_right_values(case):
    folder, fleet = METERS / case, fleet_in(METERS / case)
    expected = json.loads((folder / "expected.json").read_text())
    (path,) = (each for each in folder.iterdir() if each.name not in ("fleet.csv", "expected.json"))
    intake = from_messages(fleet, messages_of(path)) if path.suffix == ".jsonl" else from_file(fleet, path)
    found = health(fleet, intake)[case]
    for field in expected.keys() & {"cycles", "running_hours", "energy_kwh", "gap_hours"}:
        assert getattr(found, field) == pytest.approx(expected[field], rel=0.05), field
    assert found.running_hours <= expected.get("running_hours_at_most", 3)
    assert found.hours_by_temperature_c == {}
    assert_warned(found, case)
    assert found.hours_warnings == ([] if case in OF_ENERGY_ALONE else found.warnings)


def described(case):
    expected = json.loads((FILES / case / "expected.json").read_text())
    return shlex.split(expected["command"])[1:], expected["expected"]


@pytest.mark.parametrize("case", ["drum-in-step-60s", "energy-per-interval", "gas-dryer-short-load", "gentle-wash"])
def test_a_file_gives_its_right_usage(case):
    ((name, expected),) = described(case)[1].items()
    found = health(fleet_in(FILES), from_file(fleet_in(FILES), FILES / case / "input.csv"))[name]
    tolerance = expected.pop("tolerance", 0.02)
    assert found.model_dump(include=set(expected)) == pytest.approx(expected, rel=tolerance)
    assert_warned(found, case)


@pytest.fixture
def check(wearwise, monkeypatch):
    def run(case):
        monkeypatch.chdir(FILES / case)
        arguments, expected = described(case)
        return wearwise(*arguments), expected

    return run


@pytest.mark.parametrize("case", ["home-assistant-current-power", "space-separated", "wide-file"])
def test_a_file_gives_its_rows(check, case):
    outcome, expected = check(case)
    assert {field: outcome.json[field] for field in expected} == expected
    assert outcome.json["rejected"] == []


def test_fahrenheit(check):
    found = check("fahrenheit")[0].json
    assert (found["rows"], found["sample"][0]["temperature_c"]) == (74, pytest.approx(25))


def test_a_renamed_column_keeps_its_unit_and_zone(check):
    outcome, expected = check("rename-drops-unit-and-zone")
    assert (outcome.json["first"], outcome.json["sample"][0]["energy_kwh"]) == (expected["first"], 0.5)
    assert [each["factor"] for each in outcome.json["columns"]] == [1, 1000, 0.001]


def test_two_columns_under_one_name_are_refused(check):
    outcome, _ = check("two-columns-to-power")
    assert outcome.code == 2
    assert 'both "Right" and "Left"' in outcome.err


def test_a_workbooks_text_follows_its_columns_decimal_mark(check):
    outcome, expected = check("xlsx-thousands-point")
    assert [machine["hours"] for machine in outcome.json["machines"]] == expected["hours"]
