import csv
from datetime import UTC, datetime

import pytest

from tests.conftest import ROOT
from wearwise.files.source import Source
from wearwise.fleet.checks import RejectedError
from wearwise.fleet.events import EventChecker
from wearwise.fleet.file import fleet_from, read_fleet
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.service_log import ServiceLog

LATER = datetime(2030, 1, 1, tzinfo=UTC)
MODELS = {"W1": "washer", "W2": "washer", "D1": "stacked_dryer", "D2": "dryer"}
LISTED = [
    {"machine": name, "site": "Shop", "model": model, "installed": "2020-01-01"} for name, model in MODELS.items()
]
FLEET = Fleet().after(fleet_from(LISTED, "fleet"))


def events_in(path, fleet=FLEET, kind=None):
    rows = list(ServiceLog(Source(path, path.name), None, kind, {}, fleet).rows())
    assert [row.problem for row in rows if row.problem] == []
    return [EventChecker(fleet, LATER).event(row.values) for row in rows]


@pytest.fixture
def read(tmp_path):
    def read(header, *rows, kind=None):
        path = tmp_path / "log.csv"
        path.write_text("\n".join([f"Date,Machine,{header}", *(f"2026-03-02,{row}" for row in rows)]), "utf-8")
        return events_in(path, kind=kind)

    return read


def said(events):
    return ", ".join(f"{event.kind} {event.component or ''}".strip() for event in events)


@pytest.mark.parametrize("folder", ["", "set-1", "set-2"])
def test_model_labelled_logs_lose_no_row_and_renew_the_right_parts(folder):
    cases = ROOT / "tests/cases/log" / folder
    fleet = Fleet().after(read_fleet(Source(cases / "fleet.csv", "fleet.csv")))
    renewed = {}
    for event in events_in(cases / "log.csv", fleet):
        parts = {part.name for part in fleet.model_of(event.machine).parts}
        renewed.setdefault(event.machine, set()).update(parts & {event.kind == "replacement" and event.component})
    with (cases / "expected.csv").open(encoding="utf-8") as file:
        expected = {row["machine"]: set(row["renewed"].split()) for row in csv.DictReader(file)}
    assert any(expected.values())
    assert renewed.keys() == expected.keys()
    assert sum(renewed[name] == parts for name, parts in expected.items()) >= 0.9 * len(expected)
    assert sum(not renewed[name] <= parts for name, parts in expected.items()) <= len(expected) / 40


@pytest.mark.parametrize(
    ("header", "row", "reading"),
    [
        ("Problem,Work done", "W1,pump dead,replaced", "failure drain_pump, replacement drain_pump"),
        ("Problem,Work done", "W1,,Replace belt", "replacement belt"),
        ("Problem,Work done", "W1,no spin,", "failure"),
        (
            "Problem,Parts used",
            'W1,no drain,"pump, belt"',
            "failure drain_pump, replacement drain_pump, replacement belt",
        ),
        ("Problem,Parts used", "W1,coin jam cleared,none", "repair"),
        ("Problem,Parts used", "W1,no drain,pump on order", "failure"),
        ("Action,Part", "W1,Replaced,Pump", "replacement drain_pump"),
        ("Action,Part", "W1,Replaced,Soap flap", "replacement soap_flap"),
        ("Action,Part", "W1,Failed,Water valve", "failure inlet_valve"),
        ("Action,Part", "W1,Swapped,Belt", "replacement belt"),
        ("Action,Part", "W1,Cleaned,Pump", "care"),
        ("Action,Part", "W1,Ordered,Pump", "note"),
        ("Action,Part", "W1,Inspected,Belt", "note"),
        ("Action,Part", "W1,Repaired,Drain pump", "repair drain_pump"),
        ("Action,Part,Notes", "W1,Repair,Belt,replaced it", "replacement belt"),
        ("Action,Part,Notes", "W1,Failed,Belt,put a new one on", "failure belt, replacement belt"),
        ("Type,Notes", "W1,Replacement,belt", "replacement belt"),
        ("Type,Notes", "W1,Replacement,ordered a belt", "note"),
        ("Type,Notes", "W1,Breakdown,no drain - cleared a sock", "repair"),
        ("Type,Notes", "W1,Breakdown,no idea why", "failure"),
        ("Notes", "W1,worn, replaced belt, cleaned screens", "replacement belt, care inlet_screens"),
        ("Notes", 'W1,"replaced belt\npump housing ok"', "replacement belt"),
        ("Part,Replaced?", "W1,Belt,Yes", "replacement belt"),
        ("Part,Replaced?", "W1,Belt,No", "note"),
        ("Notes", "W1 & W2,new pumps", "replacement drain_pump, replacement drain_pump"),
        ("Notes", "D2,removed lint", "care lint"),
        ("Type,Notes", "W1,Washer,belt", "note"),
        ("Notes", "D1 lower,new belt", "replacement bottom_belt"),
        ("Action,Part,Notes", "D1,Replaced,Belt,top pocket", "replacement top_belt"),
    ],
)
def test_every_usual_layout(read, header, row, reading):
    assert said(read(header, row)) == reading


def test_a_model_of_ones_own_is_read_by_its_own_names_for_parts(tmp_path):
    model = {
        "name": "ironer",
        "price": 9000,
        "parts": [{"name": name, "price": 9} for name in ("Ribbon", "water_pump")],
    }
    fleet = Fleet().after(fleet_from({"models": [model], "machines": [LISTED[0] | {"model": "ironer"}]}, "fleet"))
    (tmp_path / "log.csv").write_text("Date,Machine,Notes\n2026-03-02,W1,PM: new ribbons and water pump\n")
    assert said(events_in(tmp_path / "log.csv", fleet)) == "replacement Ribbon, replacement water_pump"


def test_a_stated_event_is_the_same_event_with_or_without_its_note(read):
    [plain], [noted] = read("Kind,Part", "W1,replaced,belt"), read("Kind,Part,Note,Tech", "W1,replaced,belt,frayed,Al")
    assert (noted.id, noted.note, noted.by, noted.reading) == (plain.id, "frayed", "Al", None)


def test_a_rows_cost_is_shared_to_the_cent(read):
    events = read("Notes,Cost", 'W1,"PM: new belt and pump, cleaned screens","$1,000.01"')
    assert {event.component: event.cost for event in events} == {
        "belt": 217.4,
        "drain_pump": 782.61,
        "inlet_screens": None,
    }


@pytest.mark.parametrize(
    ("cell", "cost", "note"), [("warranty", 0, "new belt"), ("tbc", None, "new belt | (cost: tbc)")]
)
def test_a_cost_that_is_no_number_loses_no_row(read, cell, cost, note):
    assert [(event.cost, event.note) for event in read("Notes,Cost", f"W1,new belt,{cell}")] == [(cost, note)]


def test_rows_of_one_day_keep_their_own_words_and_costs(read):
    events = read("Notes,Cost", "W1,new belt,20", "W1,changed belt again,25", "W1,refund,3", "W1,refund,4")
    assert (len({event.id for event in events}), sum(event.cost for event in events)) == (4, 52)


@pytest.mark.parametrize(
    ("cell", "machines"),
    [("Washer #02", ["W2"]), ("W1 & 2", ["W1", "W2"]), ("all dryers", ["D1", "D2"]), ("w-1", ["W1"])],
)
def test_machines_as_people_write_them(read, cell, machines):
    events = read("Notes,Cost", f"{cell},cleaned vent,10")
    assert [(event.machine, event.cost) for event in events] == [(name, 10 / len(machines)) for name in machines]


def test_a_number_that_a_washer_and_a_dryer_share_is_not_guessed(read):
    with pytest.raises(RejectedError, match='machine "1" is unknown'):
        read("Notes", "1,new belt")


@pytest.mark.parametrize(
    ("fields", "outcome"),
    [
        ({"kind": "failure"}, None),
        ({"kind": "replacement", "component": "Coin drop"}, "coin_mechanism"),
        ({"kind": "replacement", "component": "Flux valve cap", "cost": 9}, "flux_valve_cap"),
        ({"kind": "care", "component": "Soap trays"}, "soap_trays"),
    ],
)
def test_an_event_may_name_no_part_or_one_that_the_model_lacks(fields, outcome):
    assert EventChecker(FLEET, LATER).event({"machine": "W1", "time": LATER, **fields}).component == outcome


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"kind": "failure", "component": "flux"}, '"flux" is unknown'),
        ({"kind": "note", "cost": -1}, "cost -1 is outside"),
        ({"kind": "note", "note": "x" * 5000}, "longer than 4,000"),
        ({"kind": "note", "by": ["Al"]}, "is not text"),
    ],
)
def test_bad_details_are_refused(fields, message):
    with pytest.raises(RejectedError, match=message):
        EventChecker(FLEET, LATER).event({"machine": "W1", "time": LATER, **fields})
