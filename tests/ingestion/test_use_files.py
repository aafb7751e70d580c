import json
from collections import Counter
from datetime import UTC, datetime

import pytest

from wearwise.errors import InputError
from wearwise.files.source import Source
from wearwise.fleet.file import fleet_from
from wearwise.fleet.fleet import Fleet
from wearwise_ingestion.batch import InputBatch
from wearwise_ingestion.files import DataFile, FileOptions

NOW = datetime(2026, 6, 1, tzinfo=UTC)
MACHINES = [
    *({"machine": name, "site": "Elm", "model": "washer"} for name in ("W1", "W2", "W3")),
    {"machine": "D1", "site": "Elm", "model": "dryer", "device": "7/12"},
    {"machine": "D2", "site": "Elm", "model": "stacked_dryer", "device": "7/13|7/14"},
    {"machine": "W1", "site": "Oak", "model": "washer", "device": "8/12"},
]
FLEET = Fleet().after(fleet_from([each | {"installed": "2020-01-01"} for each in MACHINES], "fleet"))


def read(tmp_path, text, name="file.csv", **options):
    """The file, its rows as `site name, day and time, kind, quantity, amount`, and the reasons for the rest."""
    (tmp_path / name).write_text(text, "utf-8")
    file = DataFile(Source(tmp_path / name, name), FileOptions(**options), FLEET)
    intake = InputBatch(FLEET, NOW)
    reasons = [reason for row in file.records() if (reason := row.problem or intake.add_record(row.values, file.kind))]
    return file, taken(intake), reasons


def taken(intake):
    rows = [
        (f"{FLEET.machines[id_].site} {FLEET.name_of(id_)}{' ^v'[pocket]}".strip(), day_and_time(ms), *rest)
        for _, b in intake.use_messages("")
        for id_, pocket, ms, *rest in zip(b.machine, b.pocket, b.time_ms, b.kind, b.quantity, b.amount, strict=True)
    ]
    return sorted(rows, key=lambda row: row[:2])


def day_and_time(ms):
    return f"{datetime.fromtimestamp(ms / 1000, UTC):%m-%d %H:%M}".removesuffix(" 00:00")


def test_fascards_export(tmp_path):
    file, rows, reasons = read(
        tmp_path,
        "RecID,DateTime,LocationID,MachNo,TransType,TransSubType,CreditCardAmount,CashAmount,BalanceAmount,CardName\n"
        "1,2026-03-02 17:41:09,7,12,100,0,4.50,0,0,Jane Doe\n"
        "2,2026-03-02 17:42:00,8.0,12.0,100,0,0,1,2.25,\n"
        "3,2026-03-02 17:43:00,7,14,100,0,0,1,0,\n"
        "4,2026-03-02 17:44:00,7,12,2,0,20,0,0,Jane Doe\n"
        "5,2026-03-02 17:45:00,7,12,10,0,0,85,0,\n",
    )
    assert rows == [
        ("Elm D1", "03-02 17:41", "start", None, 4.5),
        ("Elm D2v", "03-02 17:43", "start", None, 1),
        ("Oak W1", "03-02 17:42", "start", None, 3.25),
    ]
    assert (reasons, file.notes) == (
        [],
        ["file.csv: passed over 1 card top-up and 1 collection, which started no machine."],
    )


def test_a_stores_sales(tmp_path):
    _, rows, reasons = read(
        tmp_path,
        "Fecha;Cliente;Máquina;Tipo;Importe\n"
        "13/03/2026 10:00;Ana Ruiz;Lavadora: 1,Lavadora: 2;Venta;9,00 €\n"
        "13/03/2026 10:05;Ana Ruiz;Recarga;Venta;20,00 €\n"
        "13/03/2026 10:06;Ana Ruiz;Lavadora: 3;Refund;4,50 €\n"
        "13/03/2026 10:07;Ana Ruiz;Lavadora: 3;Venta;-4,50 €\n"
        "13/03/2026 10:08;Ana Ruiz;;Venta;1,00 €\n"
        "13/03/2026 10:09;Ana Ruiz;Lavadora: 3;Top-up;10,00 €\n"
        "13/03/2026 11:00;Ana Ruiz;Secadora: 1;Top-up;0,50 €\n",
        site="Elm",
    )
    assert [(row[0], row[4]) for row in rows] == [("Elm D1", 0.5), ("Elm W1", 4.5), ("Elm W2", 4.5)]
    assert reasons == []


def test_no_rejection_repeats_a_customers_details(tmp_path):
    private = ["Jane Doe", "4111111111111111", "555-867-5309", "jane@example.com", "****4242"]
    good = ["2026-03-02 10:00", "W2", "4.5"]
    slipped = [[*good[:place], text, *good[place + 1 :]] for text in private for place in range(3)]
    _, _, reasons = read(tmp_path, "time,machine,amount\n" + "".join(",".join(row) + "\n" for row in slipped))
    intake = InputBatch(FLEET, NOW)
    intake.add_message("wearwise/cycles", b'{"name": Jane Doe}', NOW)
    reasons.append(intake.add_use(private, "cycles"))
    with pytest.raises(InputError) as refusal:
        read(tmp_path, "2026-03-02 10:00,W2,4.5,Jane Doe\n2026-03-02 11:00,W2,4.5,Jane Doe\n")
    assert len(reasons) == len(slipped) + 1
    assert not [
        text
        for text in ("Jane", "4111", "5309", "jane", "4242")
        if text in f"{reasons} {refusal.value} {intake.rejections}"
    ]


@pytest.mark.parametrize(
    "text",
    [
        "date,machine,turns\n2026-03-01,W2,30\n2026-03-08,W2,28\n2026-03-08,D1,12\n",
        "Turns\nWeek ending,W2,Dryer 1,Total,Notes\n2026-03-01,30,,30,quiet\n2026-03-08,28,12,40,\nTotal,58,12,70,\n",
        "Site,Machine,3/1/2026,3/8/2026,Total\nElm,W2,30,28,58\nElm,D1,,12,12\n",
        ",2026-03-01,2026-03-08\nW2,30,28\nD1,,12\nTotal,30,40\n",
    ],
    ids=["a row each", "a column for each machine", "a column for each week", "with a blank corner"],
)
def test_counts_as_they_are_typed(tmp_path, text):
    _, rows, reasons = read(tmp_path, text)
    expected = [("Elm D1", "03-08", "turns", 12), ("Elm W2", "03-01", "turns", 30), ("Elm W2", "03-08", "turns", 28)]
    assert ([row[:4] for row in rows], reasons) == (expected, [])


def test_no_column_of_a_sheet_is_passed_over_unseen(tmp_path):
    text = "Week ending,W2,Stack Dryer 7,Dexter 3,Big Bertha,Total 2026,Notes\n2026-03-01,30,55,20,9,114,\n"
    file, rows, reasons = read(tmp_path, text)
    assert [row[:4] for row in rows] == [("Elm W2", "03-01", "turns", 30)]
    assert [reason.partition(" is unknown")[0] for reason in reasons] == [
        'machine "Stack Dryer 7"',
        'machine "Dexter 3"',
    ]
    assert 'passed over "Big Bertha", as no machine' in file.notes[-1]


def test_a_sheet_of_counters_is_told_from_turns_unless_its_owner_says(tmp_path):
    text = "date,W2\n2026-03-01,5030\n2026-03-08,5061\n"
    assert {row[2] for row in read(tmp_path, text)[1]} == {"counter"}
    assert {row[2] for row in read(tmp_path, text, use_kind="turns")[1]} == {"turns"}


@pytest.mark.parametrize(
    ("text", "options", "kind"),
    [
        ("time,machine\n2026-03-02 10:00,W2\n", {"use_kind": "cycles"}, "cycles"),
        ("time,machine,amount,status\n2026-03-02 10:00,W2,4,Complete\n", {}, "cycles"),
        ("time,machine,description,amount\n2026-03-02 10:00,W2,Hot wash,4\n", {}, "cycles"),
        ("time,machine,type,amount\n2026-03-02 10:00,W2,Coin,4\n2026-03-02 11:00,W2,Card,4\n", {}, "cycles"),
        ("time,machine,status,code\n2026-03-02 10:00,W2,Out of order,E1\n", {}, "statuses"),
        ("date,machine,notes,amount\n2026-03-02,W2,replaced the belt,40\n", {}, "events"),
        ("date,machine,kind,component,hours\n2026-03-02,W2,replacement,belt,1\n", {}, "events"),
        ("date,machine,notes,duration (days)\n2026-03-02,W2,replaced the belt,2\n", {}, "events"),
        ("time,machine,duration\n2026-03-02 10:00,W2,0:35:00\n", {}, "cycles"),
        ("time,machine,power_w,status\n2026-03-02 10:00,W2,40,idle\n", {}, "readings"),
    ],
)
def test_the_columns_tell_the_kind(tmp_path, text, options, kind):
    file, _, reasons = read(tmp_path, text, **options)
    assert (file.kind, reasons) == (kind, [])


def test_a_meters_total_is_no_payment(tmp_path):
    with pytest.raises(InputError, match="power_w"):
        read(tmp_path, "time,machine,total,voltage,Leistung\n2026-03-02 10:00,W2,12.5,230,1900\n")


def test_two_locations_are_never_taken_for_one(tmp_path):
    text = "time,location,machine,amount\n2026-03-02 10:00,21,W2,4\n2026-03-02 10:00,22,W2,4\n"
    _, rows, [reason] = read(tmp_path, text)
    assert (len(rows), "two locations" in reason) == (1, True)


def speed_queen(status):
    current = status and {"statusId": status, "remainingSeconds": 1260, "receivedAt": "2026-06-01T00:00:00"}
    return {"machineNumber": "0002", "isWasher": True, "room": {"roomName": "Elm"}, "currentStatus": current}


def fascard(status, finish="0001-01-01T00:00:00"):
    return {"ID": 501, "LocationID": 7, "MachNo": 40, "Label": "W2", "Status": status, "FinishTime": finish}


def csc_go(mode, left=0, reason=None):
    return {"stickerNumber": 2, "type": "washer", "mode": mode, "timeRemaining": left, "notAvailableReason": reason}


@pytest.mark.parametrize(
    ("entry", "status", "left"),
    [
        (speed_queen("IN_USE"), "in_use", 21),
        (speed_queen("READY_TO_START"), "available", None),
        (speed_queen("COMPLETE"), "finished", None),
        (speed_queen(None), "offline", None),
        (fascard(3, "2026-06-01T00:12:00"), "in_use", 12),
        (fascard(3), "in_use", None),
        (fascard(6), "out_of_order", None),
        (fascard(101), "offline", None),
        (csc_go("running", 23, "in-use"), "in_use", 23),
        (csc_go("running", 0, "in-use"), "finished", None),
        (csc_go("pressStart", 30), "available", None),
        (csc_go("unknown", reason="error"), "out_of_order", None),
    ],
)
def test_vendors_replies(tmp_path, entry, status, left):
    intake = InputBatch(FLEET, NOW)
    assert intake.add_message("wearwise/statuses", json.dumps([entry]).encode(), NOW)
    assert taken(intake) == [("Elm W2", "06-01", status, left, None)]


def test_a_machine_and_a_time_alone_are_a_cycle_only_on_that_topic():
    intake, bare = InputBatch(FLEET, NOW), b'{"machine": "W2", "time": "2026-03-02T10:00:00Z"}'
    for topic in ("wearwise/cycles", "wearwise/readings"):
        intake.add_message(topic, bare, NOW)
    assert (intake.use_count, [each.kind for each in intake.rejections]) == (1, ["no_value"])


BOOKINGS = "start,hours,machine\n" + "".join(f"2022-12-05T1{n}:00,1.0,washer-{n % 2 + 1}\n" for n in range(5))
ROOM = [speed_queen("AVAILABLE"), speed_queen("IN_USE") | {"isWasher": False, "isDryer": True}]


@pytest.mark.parametrize(
    ("name", "content", "rows", "models"),
    [("bookings.csv", BOOKINGS, 5, {"washer": 2}), ("room.json", json.dumps(ROOM), 2, {"washer": 1, "dryer": 1})],
    ids=["bookings", "room"],
)
@pytest.mark.parametrize("fleet", ["fleet.csv", "fleet.yaml"])
def test_a_fleet_is_drafted_from_files_which_then_load(wearwise, tmp_path, name, content, rows, models, fleet):
    (tmp_path / name).write_text(content.replace("2026-06-01", "2025-06-01"))
    draft = wearwise("init", tmp_path / fleet, "--from", tmp_path / name, "--json").json
    found = wearwise("check", tmp_path / name, "--fleet", tmp_path / fleet, "--json").json
    assert Counter(machine["model"] for machine in draft["machines"]) == models
    assert (found["rows"], found["rejected"]) == (rows, [])


@pytest.mark.parametrize(
    ("place", "options", "is_warned_of"),
    [("Ash,W2", {}, True), ("Elm,W2", {}, False), ("7,12", {}, False), ("Ash,W2", {"site": "Elm"}, False)],
)
def test_rows_of_a_location_that_nothing_ties_to_their_site_are_warned_of(tmp_path, place, options, is_warned_of):
    file, rows, _ = read(tmp_path, f"time,location,machine,amount\n2026-03-02T10:00Z,{place},3\n", **options)
    assert len(rows) == 1
    assert ["none of your sites, and its rows go to Elm" in note for note in file.notes] == [True] * is_warned_of


def test_a_count_that_is_no_number_is_given_a_whole_one_as_its_example(tmp_path):
    _, rows, [reason] = read(tmp_path, "Week ending,W2,W3\n2026-03-01,about 31,28\n")
    assert (len(rows), reason.endswith("Write it like 31.")) == (1, True)


@pytest.mark.parametrize(("cost", "notes"), [("about 140", 1), ("#VALUE!", 1), ("140", 0), ("free", 0), ("n/a", 0)])
def test_a_logs_cost_that_cannot_be_read_is_pointed_out(tmp_path, cost, notes):
    file, _, reasons = read(tmp_path, f"Date,Machine,Notes,Cost\n2026-03-01,W2,new pump,{cost}\n")
    assert (file.kind, reasons) == ("events", [])
    assert ["had a cost that is no amount, first row 2" in note for note in file.notes] == [True] * notes
