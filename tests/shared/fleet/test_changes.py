"""What files and corrections do to a fleet, and undoing them."""

import json
from dataclasses import replace
from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearwise.errors import ConflictError, InputError, NotFoundError
from wearwise.fleet import corrections, start_file
from wearwise.fleet.checks import RejectedError
from wearwise.fleet.differences import receipt
from wearwise.fleet.document import as_change
from wearwise.fleet.events import EventChecker
from wearwise.fleet.file import read_fleet, read_fleet_document
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.undo import overwritten, reversal
from wearwise.messages.fleet import FleetChanged
from wearwise.service.bodies import as_source
from wearwise_ingestion.batch import InputBatch
from wearwise_ingestion.withdrawals import withdrawals

NOW = datetime(2026, 6, 1, tzinfo=UTC)
HEADER = "machine,site,model,installed\n"
START = """machine,site,model,installed,hours,device
w-05,High Street,washer,2020-01-01,9000,plug-5
W1,High Street,washer,2021-01-01,,
W1,Station,washer,2022-01-01,,
"""


def change(fleet, text, *, merge=False, last_readings=None):
    content = text if isinstance(text, str) else json.dumps(text)
    with as_source(content.encode(), "file") as source:
        made = as_change(read_fleet_document(source, partial=bool(fleet.machines)), fleet, merge=merge)
    return fleet.differences(corrections.with_history(fleet, made, last_readings or {}))


def send(fleet, *arguments, **options):
    return fleet.after(change(fleet, *arguments, **options))


def correct(fleet, make, name, *arguments, **options):
    return fleet.after(corrections.with_history(fleet, make(fleet, fleet.named(name), *arguments, **options), {}))


def places(fleet):
    return sorted((machine.name, machine.site) for machine in fleet.machines.values())


def owner(fleet, name, time, **more):
    """The id that a reading is kept under, or why it is rejected."""
    intake = InputBatch(fleet, NOW)
    return intake.add_reading({"machine": name, "time": time, "power_w": 1, **more}) or next(iter(intake.times_ms()))


FLEET = send(Fleet(), START)


def test_moving_a_machine_by_its_four_columns_keeps_its_meter_and_its_plug():
    moving = change(FLEET, HEADER + "w-05,Station,washer,2020-01-01")
    moved = FLEET.after(moving).machines["w-05"]
    assert (moved.site, moved.hours, moved.device) == ("Station", 9000, "plug-5")
    assert receipt(FLEET, moving).sentences() == ['"w-05": site goes from "High Street" to "Station".']


@pytest.mark.parametrize("text", ["machine,hours\nw-05,\n", {"machine": "w-05", "hours": None}])
def test_an_empty_cell_or_a_null_clears_its_value_and_says_so(text):
    assert receipt(FLEET, change(FLEET, text)).sentences() == ['"w-05": hours was 9,000, and is cleared.']


@pytest.mark.parametrize(
    ("text", "message"),
    [("machine,hours\nw-5,1", 'row 2: machine "w-5" is unknown'), ("machine,site\nw-05,", "row 2: site is missing")],
)
def test_a_row_of_a_few_columns_must_be_of_a_known_machine_and_leave_it_whole(text, message):
    with pytest.raises(InputError, match=message):
        change(FLEET, text)


def test_other_capitals_make_no_second_site_or_machine():
    assert change(FLEET, HEADER + "W-05,high street,Washer,2020-01-01").is_empty
    assert list(send(FLEET, HEADER + "new,HIGH STREET,washer,2020-01-01").sites) == ["High Street", "Station"]
    assert list(send(FLEET, {"sites": {"station": {"call_out_fee": 1}}}).settings.sites) == ["Station"]


def test_a_sites_capitals_can_be_put_right():
    fleet = correct(
        send(FLEET, {"sites": {"High Street": {"call_out_fee": 1}}}), corrections.move, "w-05", "HIGH Street"
    )
    assert (list(fleet.sites), list(fleet.settings.sites)) == (["HIGH Street", "Station"], ["HIGH Street"])


def test_machines_that_differ_in_capitals_alone_stay_apart_and_an_exact_match_wins():
    fleet = send(Fleet(), HEADER + "ab,Shop,washer,2020-01-01\nAB,Shop,washer,2020-01-01")
    assert {id_: each.hours for id_, each in send(fleet, "machine,hours\nAB,7").machines.items()} == {
        "ab": None,
        "AB": 7,
    }
    assert [owner(fleet, name, NOW) for name in ("ab", "AB")] == ["ab", "AB"]
    assert "Mind its capitals" in owner(fleet, "Ab", NOW)


def test_a_shared_name_needs_its_site():
    assert 'is at 2 sites ("High Street", "Station")' in owner(FLEET, "W1", NOW)
    assert [owner(FLEET, "w1", NOW, site=site) for site in ("high street", "Station")] == ["W1", "W1~2"]
    assert 'unknown at "Station"' in owner(FLEET, "w-05", NOW, site="Station")
    assert owner(FLEET, "w-05", NOW, site="a site of another system's") == "w-05"
    assert owner(correct(FLEET, corrections.move, "w-05", "Station"), "w-05", NOW, site="High Street") == "w-05"
    for ambiguous in (lambda: FLEET.named("W1"), lambda: change(FLEET, "machine,hours\nW1,5")):
        with pytest.raises(ConflictError, match="Say which"):
            ambiguous()


@pytest.mark.parametrize(
    ("rows", "added", "changed"),
    [
        ("W1,Mall,washer,2021-01-01", ["W1"], []),
        ("W1,Mall,washer,2021-01-01\nW1,Station,washer,2022-01-01", [], ["W1"]),
        ("w-05,Mall,washer,2025-01-01", [], ["w-05"]),
        ("w-05,Mall,washer,2025-01-01\nW1,Mall,washer,2025-01-01", ["w-05", "W1"], []),
        ("w-05,Mall,washer,2020-01-01\nw-05,High Street,washer,2020-01-01", ["w-05"], []),
    ],
    ids=["a third site", "one of two moves", "with its date put right", "another room", "listed at both"],
)
def test_a_known_name_at_another_site_moves_a_machine_only_if_it_can_be_no_other(rows, added, changed):
    said = receipt(FLEET, change(FLEET, HEADER + rows))
    assert (said.added, said.changed) == (added, changed)


def test_settings_are_merged_or_replaced_and_every_reset_is_named():
    fleet = send(FLEET, {"costs": {"labour_per_hour": 55, "weekly_budget": 500}})
    assert receipt(fleet, change(fleet, {"currency": "$"})).sentences() == [
        'currency goes from "€" to "$".',
        "costs.labour_per_hour is reset from 55 to 70.",
        "costs.weekly_budget is reset from 500 to none.",
    ]
    merged = send(fleet, {"currency": "$", "costs": {"weekly_budget": None}}, merge=True).settings
    assert (merged.currency, merged.costs.labour_per_hour, merged.costs.weekly_budget) == ("$", 55, None)
    with pytest.raises(InputError, match="weekly_budgit"):
        change(fleet, {"costs": {"weekly_budgit": None}}, merge=True)


def test_a_merge_amends_a_model_as_it_stands_and_names_a_part_that_goes():
    fleet = send(FLEET, {"models": [{"name": "washer", "parts": {"belt": {"price": 41}}}]})
    dropping = change(fleet, {"models": [{"name": "washer", "parts": {"door_lock": None}}]}, merge=True)
    assert receipt(fleet, dropping).sentences() == ['Model "washer": parts.door_lock is removed.']


def test_a_renamed_machine_keeps_its_id_and_its_old_name_is_free():
    fleet = send(correct(FLEET, corrections.rename, "w-05", "Big one"), HEADER + "w-05,High Street,dryer,2026-01-01")
    assert [owner(fleet, name, NOW) for name in ("Big one", "plug-5", "w-05")] == ["w-05", "w-05", "w-05~2"]
    with pytest.raises(ConflictError, match='already has a "W1"'):
        correct(fleet, corrections.rename, "Big one", "w1")


def test_a_deleted_machines_name_starts_afresh():
    fleet = correct(FLEET, corrections.delete, "w-05")
    with pytest.raises(NotFoundError):
        fleet.named("w-05")
    assert owner(send(fleet, START), "w-05", NOW) == "w-05~2"


def test_a_replacement_takes_the_name_and_the_plug_and_earlier_events_go_to_the_old_machine():
    fleet = correct(FLEET, corrections.replace, "w-05", date(2026, 3, 1), "dryer", has_readings=True)
    new, old = fleet.named("w-05"), fleet.named("w-05 (until 2026-03-01)")
    assert (new.model, new.hours, new.device, old.retired, old.hours) == ("dryer", 0, "plug-5", date(2026, 3, 1), 9000)
    failure = {"machine": "w-05", "kind": "failure", "component": "belt"}
    events = [EventChecker(fleet, NOW).event(failure | {"time": day}) for day in ("2026-02-28", "2026-03-01")]
    assert [event.machine for event in events] == [old.machine, new.machine]
    assert correct(fleet, corrections.replace, "w-05", date(2026, 3, 1), None, has_readings=True) == fleet
    with pytest.raises(InputError, match="Give a day after 2026-03-01"):
        correct(fleet, corrections.replace, "w-05", date(2026, 2, 1), None, has_readings=True)


SWAP = [{"machine": "w-05", "device": None}, {"machine": "W1", "site": "Station", "device": "plug-5"}]


@pytest.mark.parametrize(
    ("rows", "last_readings", "owners"),
    [
        (SWAP, {"w-05": datetime(2026, 2, 1, tzinfo=UTC)}, ["w-05", "w-05", "W1~2"]),
        (SWAP, {}, ["W1~2"] * 3),
        ([SWAP[1] | {"device_from": "2026-01-15"}], {"w-05": NOW}, ["w-05", "W1~2", "W1~2"]),
        ([{"machine": "w-05", "retired": "2026-02-15"}, SWAP[1]], {}, ["w-05", "w-05", "W1~2"]),
    ],
    ids=["after its last reading", "never used", "on a given day", "on retiring"],
)
def test_a_plug_is_on_one_machine_at_a_time(rows, last_readings, owners):
    fleet = send(FLEET, rows, last_readings=last_readings)
    assert [owner(fleet, "PLUG-5", f"2026-0{month}-01T00:00:00Z") for month in (1, 2, 3)] == owners
    taken = withdrawals({"machine": "plug-5", "from": "2026-01-01", "to": "2026-03-01"}, fleet)
    assert [each.machine for each in taken] == list(dict.fromkeys(owners))
    assert (taken[-1].to_ms + 1) / 1000 == datetime(2026, 3, 2, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    ("span", "reason"),
    [({"from": "2026-01-02"}, "to is missing"), ({"from": "2026-01-03", "to": "2026-01-01"}, "Swap")],
)
def test_a_bad_span_is_rejected(span, reason):
    with pytest.raises(RejectedError, match=reason):
        withdrawals({"machine": "w-05", **span}, FLEET)


def test_a_restart_follows_a_renamed_machine_and_brings_no_deleted_one_back():
    def listing(text):
        with as_source(text.encode(), "fleet.csv") as source:
            return read_fleet(source)

    fleet = correct(FLEET, corrections.rename, "w-05", "Big one")
    fleet = fleet.after(corrections.delete(fleet, fleet.named("W1", "Station")))
    held = FleetChanged.model_validate_json(listing(START).model_dump_json())
    assert fleet.after(start_file.edits(listing(START), held, fleet)) == fleet
    edited = fleet.after(start_file.edits(listing(START.replace("9000", "9100")), held, fleet))
    assert (places(edited), edited.named("Big one").hours) == (places(fleet), 9100)


ROWS = st.fixed_dictionaries(
    {
        "machine": st.sampled_from(["w-05", "W-05", "W1", "d-1"]),
        "site": st.sampled_from(["High Street", "station", "Mall"]),
        "model": st.sampled_from(["washer", "dryer"]),
        "installed": st.sampled_from(["2020-01-01", "2022-01-01"]),
    },
    optional={"hours": st.sampled_from([None, 5]), "retired": st.just("2026-01-01"), "device": st.none()},
)
DOCUMENTS = st.fixed_dictionaries(
    {"machines": st.lists(ROWS, min_size=1, max_size=4, unique_by=lambda row: (row["machine"], row["site"]))},
    optional={
        "currency": st.just("$"),
        "words": st.just({"parts": {"belt": ["strap"]}}),
        "models": st.just([{"name": "washer", "parts": {"door_lock": None}}]),
    },
)


@given(document=DOCUMENTS, merge=st.booleans())
def test_undoing_a_fleet_file_gives_the_fleet_that_there_was(document, merge):
    made = change(FLEET, document, merge=merge, last_readings={"w-05": NOW})
    after = FLEET.after(made)
    undone = after.after(reversal(after, made, overwritten(FLEET, made)))
    assert replace(undone, removed={}) == FLEET


def test_undoing_keeps_what_has_been_changed_since():
    made = change(FLEET, {"machines": [{"machine": "w-05", "hours": 1, "cycles": 2}], "currency": "$"})
    later = {"machines": [{"machine": "w-05", "cycles": 3}], "costs": {"weekly_budget": 5}}
    fleet = send(FLEET.after(made), later, merge=True)
    fleet = fleet.after(reversal(fleet, made, overwritten(FLEET, made)))
    assert (fleet.machines["w-05"].hours, fleet.machines["w-05"].cycles) == (9000, 3)
    assert (fleet.settings.currency, fleet.settings.costs.weekly_budget) == ("€", 5)


def test_a_deletion_is_not_undone_onto_a_new_machine_of_that_name():
    deleting = corrections.delete(FLEET, FLEET.named("w-05"))
    fleet = send(FLEET.after(deleting), HEADER + "w-05,High Street,washer,2026-01-01")
    with pytest.raises(ConflictError, match='has another "w-05"'):
        reversal(fleet, deleting, overwritten(FLEET, deleting))
