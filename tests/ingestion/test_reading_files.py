"""Files of readings as meters, spreadsheets and scripts lay them out."""

from datetime import UTC, datetime

import openpyxl
import pytest

from tests.metering import fleet_of
from wearwise.errors import InputError
from wearwise.files.source import Source
from wearwise.files.tables import Column, TableOptions, parse_columns, read_table
from wearwise_ingestion.files import DataFile, FileOptions
from wearwise_reliability.lives.table import read_lives

NINE = datetime(2026, 3, 3, 9, tzinfo=UTC)
FLEET = fleet_of(timezone="UTC", w="Shop-Washer", d="left|right")


@pytest.fixture
def opened(tmp_path):
    def open_(text, columns="", **options):
        (tmp_path / "in.csv").write_text(text, "utf-8")
        described = FileOptions(TableOptions(parse_columns(columns)), **options)
        return DataFile(Source(tmp_path / "in.csv", "in.csv"), described, FLEET)

    return open_


def at_nine(file):
    rows = list(file.records())
    assert [row.problem for row in rows if row.problem] == []
    return [{k: v for k, v in row.values.items() if k != "time"} for row in rows if row.values["time"] == NINE]


@pytest.mark.parametrize(
    ("text", "columns", "values"),
    [
        ("time power\n2026-03-03 09:00:00   1980\n", "", {"power_w": 1980}),
        ("# logger, v2\ntime Power (kW)\n3/3/2026 9:00 AM 1,98\n3/3/2026 9:01 AM 2\n", "", {"power_w": 1980}),
        ("  1772528400  1980.0  7\n  1772528460  0  7\n", "time,power_w", {"power_w": 1980}),
        ("Zeit (Europe/Berlin);Leistung [kW]\n03.03.2026 10:00;1,98\n", "time,power_w", {"power_w": 1980}),
        ("Zeit UTC+1;Leistung kW\n03.03.2026 10:00;1,98\n", "Zeit UTC+1=time,Leistung kW=power_w", {"power_w": 1980}),
        ("time,Leistung (kW)\n2026-03-03 09:00,1.98\n", "Leistung=power_w", {"power_w": 1980}),
        ("time,P (total)\n2026-03-03 09:00,1980\n", "P (total)=power_w", {"power_w": 1980}),
        ("time,power_w,Right\n2026-03-03 09:00,1,1980\n", "Right=power_w", {"power_w": 1980}),
        ("time,power,temp\n,W,°F\n2026-03-03 09:00,5,212\n", "", {"power_w": 5, "temperature_c": 100}),
        ("time,power,temp\n2026-03-03 09:00,5,32 °F\n", "", {"power_w": 5, "temperature_c": 0}),
        ("time,amps,Notes\n2026-03-03 09:00,8.6,checked\n", "", {"current_a": 8.6}),
        ("time,channel,Current (mA)\n2026-03-03 09:00,L1,8600\n", "", {"channel": "L1", "current_a": 8.6}),
    ],
)
def test_layouts_and_units(opened, text, columns, values):
    assert at_nine(opened(text, columns, machine="w")) == [pytest.approx({"machine": "w", **values})]


@pytest.mark.parametrize("columns", ["time,power_w,power_w", "a=power,b=watts"])
def test_two_columns_under_one_name_are_refused(opened, columns):
    with pytest.raises(InputError, match="--columns gives both"):
        opened("time,a,b\n2026-03-03 09:00,1,2\n", columns)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (
            "Time, mains, Shop-Washer, left, right\n2026-03-03T09:00:00, 9, 1980, 60, null\n2026-03-03T09:00:30\n",
            "",
        ),
        ("time;w power (kW);left_w\n03.03.2026 09:00;1,98;60\n03.03.2026 09:01;0;0\n", ""),
        ("time,Shop Washer（kW）,left\n2026-03-03 09:00,1.98,60\n2026-03-03 09:01,0,0\n", ""),
        ("time,A,B\n2026-03-03 09:00,1980,60\n2026-03-03 09:01,0,0\n", "A=Shop-Washer,B=left"),
        (
            "Time Bucket (America/Chicago),Shop-Washer (kWhs),Shop-left (kWhs),Shop-right (kWhs)\n"
            "03/03/2026 03:00:00,0.033,0.001,No CT\n03/03/2026 03:01:00,0,0,No CT\n",
            "",
        ),
    ],
)
def test_a_column_for_each_machine(opened, text, columns):
    expected = [{"machine": "w", "power_w": 1980}, {"machine": "left", "power_w": 60}]
    assert at_nine(opened(text, columns)) == [pytest.approx(each) for each in expected]


@pytest.mark.parametrize(
    ("header", "step", "words"),
    [("Shop-Washer", "04:00", "1MIN or the 1SEC"), ("Shop-Oven", "03:01", "no circuit is on")],
)
def test_an_emporia_file_that_cannot_be_used_says_why(opened, header, step, words):
    with pytest.raises(InputError, match=words):
        opened(f"Time Bucket (UTC),{header} (kWatts)\n03/04/2026 03:00:00,1\n03/04/2026 {step}:00,1\n")


def test_iotawatts_limit_is_pointed_out(opened):
    *_, last = opened(
        "Time, left\n2026-03-03T09:00:00, 5\n2026-03-03T09:00:30, 5\nLimit exceeded at 1772528460\n"
    ).records()
    assert "limit=none" in last.problem


def test_a_history_gives_only_one_devices_entities_to_the_machine(opened):
    ids = ["x_power", "x_energy", "x_temperature", "y_energy"]
    text = "entity_id,state,last_changed\n" + "".join(f"sensor.{id_},5,2026-03-03T09:00:00Z\n" for id_ in ids)
    file = opened(text, machine="w")
    assert [row["machine"] for row in at_nine(file)] == ["w", "w", "sensor.y_energy"]
    assert "sensor.x_temperature was left out" in file.notes[0]
    two_devices = opened(text + "sensor.x_power_2,5,2026-03-03T09:00:00Z\n", machine="w")
    assert "w" not in [row["machine"] for row in at_nine(two_devices)]


def test_a_workbooks_true_numbers_keep_their_point_among_text_with_commas(tmp_path):
    book = openpyxl.Workbook()
    for row in [("a", "b"), ("1.310", "1.310"), (1.315, "2.5"), ("7,5", 1.315)]:
        book.active.append(row)
    book.save(tmp_path / "in.xlsx")
    rows = read_table(tmp_path / "in.xlsx", [Column("a", "number"), Column("b", "number")])
    assert [tuple(row.values.values()) for row in rows] == [(1310, 1.31), (1.315, 2.5), (7.5, 1.315)]


@pytest.mark.parametrize("last", ["Total,2800,1", "Grand total:,2800,7", "Average,400,1", ",2800,7"])
def test_totals_under_a_table_of_lives_are_no_life(tmp_path, last):
    rows = [f"part {n},{n * 100},1" for n in range(1, 8)]
    (tmp_path / "lives.csv").write_text("\n".join(["part,hours,failed", *rows, last]))
    assert read_lives(tmp_path / "lives.csv").time.tolist() == [n * 100 for n in range(1, 8)]
