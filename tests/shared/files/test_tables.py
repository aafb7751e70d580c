import gzip
from datetime import UTC, datetime

import openpyxl
import pytest

from wearwise.errors import InputError
from wearwise.files.tables import Column, TableOptions, read_table

COLUMNS = (
    Column("machine", "text", required=True),
    Column("time", "time", ("timestamp", "date"), required=True),
    Column("power_w", "number", ("power",), units={"w": 1, "kw": 1000}),
)
CLEAN = "machine,time,power_w\nCafé 1,2026-03-02 09:00,1980.5\nCafé 1,2026-03-14 21:30,2\n"
MEANT = [("Café 1", "2026-03-02T09:00:00", 1980.5), ("Café 1", "2026-03-14T21:30:00", 2)]
EUROPEAN = "Machine;Timestamp;Power (W)\r\nCafé 1;02.03.2026 09:00;1.980,5\r\nCafé 1;14.03.2026 21:30;2\r\n"

SAVED = {
    "clean": CLEAN.encode(),
    "gzipped": gzip.compress(CLEAN.encode()),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "old Mac lines": CLEAN.replace("\n", "\r").encode(),
    "accents apart": CLEAN.replace("é", "e\u0301").encode(),
    "sep=": ("sep=|\n" + CLEAN.replace(",", "|")).encode(),
    "European Excel": EUROPEAN.encode("cp1252"),
    "title, gaps and a total": f"Export, March;;\n\n{EUROPEAN};;\nTotal;;1.982,5\n".encode(),
    "two files joined": CLEAN.replace("5\n", "5\nmachine,time,power_w\n").encode(),
    "kilowatts": CLEAN.replace("power_w", "POWER [kW]")
    .replace("1980.5", "1.9805")
    .replace(",2\n", ",0.002\n")
    .encode(),
    "a row of units": "machine,time,power\n,,kW\nCafé 1,2026-03-02T09:00,1.9805\nCafé 1,2026-03-14T21:30,2 W".encode(),
    "American": 'Date,Time,Machine,Power\n3/2/26,9:00 AM,Café 1,"1,980.5"\n3/14/26,9:30 PM,Café 1,2\n'.encode(),
    "named months": CLEAN.replace("2026-03-02", "2 Mar 2026").replace("2026-03-14", "14-March-2026").encode(),
}


@pytest.fixture
def read(tmp_path):
    def rows(content, **options):
        path = tmp_path / "file.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(read_table(path, COLUMNS, TableOptions(**options)))

    return rows


def plain(rows):
    return [(row.values["machine"], row.values["time"].isoformat(), round(row.values["power_w"], 6)) for row in rows]


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, form):
    assert plain(read(SAVED[form])) == MEANT


def test_a_workbook_with_its_table_on_the_second_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in [["March"], [], ["Machine", "Time", "Power"], *([m, datetime.fromisoformat(t), w] for m, t, w in MEANT)]:
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    assert plain(read_table(tmp_path / "book.xlsx", COLUMNS)) == MEANT


def test_a_cyrillic_code_page_is_recognised(read):
    name = "Стиральная машина номер один"
    assert read(CLEAN.replace("Café 1", name).encode("cp1251"))[0].values["machine"] == name


@pytest.mark.parametrize("stamp", ["1772442000", "1772442000000", "1772442000.0", "2026-03-02T10:00:00+01:00"])
def test_epoch_times_and_offsets(read, stamp):
    assert read(f"machine,time\nw,{stamp}\n")[0].values["time"] == datetime(2026, 3, 2, 9, tzinfo=UTC)


def test_what_reads_two_ways_names_the_option_that_settles_it(read):
    with pytest.raises(InputError, match=r'row 2: time "01/02/2026".*--day-first'):
        read("machine,time\nw,01/02/2026\n")
    months = [read("machine,time\nw,01/02/2026\n", day_first=each)[0].values["time"].month for each in (True, False)]
    assert months == [2, 1]
    with pytest.raises(InputError, match=r'row 2: power_w "1,980".*--decimal'):
        read("machine;time;power\nw;2026-01-02;1,980\n")
    assert read("machine;time;power\nw;2026-01-02;1,980\n", decimal=",")[0].values["power_w"] == 1.98


def test_columns_can_be_named_in_order_or_renamed(read):
    body = CLEAN.partition("\n")[2]
    assert plain(read(body, columns=("machine", "time", "power_w"))) == MEANT
    assert plain(read("Gerät,Zeit,power\n" + body, columns=("Gerät=machine", "Zeit=time"))) == MEANT


def test_a_bad_row_has_its_number_and_reason_and_spoils_no_other(read):
    rows = read(CLEAN + "w,2026-03-15,lots\nw,soon,1\nw,2026-03-15,1,5\n")
    assert [row.problem for row in rows[:2]] == [None, None]
    assert [
        (row.number, word in row.problem) for row, word in zip(rows[2:], ('"lots"', '"soon"', "4 cells"), strict=True)
    ] == [
        (4, True),
        (5, True),
        (6, True),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"name,when\nw,2026-01-01\n", "no column is called machine or time"),
        (b"machine,time,power (hp)\n", "unit that is not known"),
        (b"\xd0\xcf\x11\xe0 old workbook", "Save it as .xlsx"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
        (gzip.compress(CLEAN.encode())[:-12], "damaged or cut short"),
        (b"x" * 2**21, "longer than the limit"),
        (gzip.compress(b"machine,time\n" + (b" " * 99_999 + b"\n") * 400), "unpacks to more than"),
    ],
    ids=range(8),
)
def test_a_file_that_cannot_be_read_says_why(read, content, message):
    with pytest.raises(InputError, match=rf"file\.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("header", "hour"),
    [
        ("Time (UTC),power", 9),
        ("time_utc,power", 9),
        ("timestampUTC,power", 9),
        ("Timestamp [UTC+02:00],power", 7),
        ('"Date, GMT-05:00",power', 14),
        ("Time (Europe/Paris),power", 8),
        ("time,power\n,UTC,W", 9),
    ],
)
def test_a_header_may_name_the_time_zone(tmp_path, header, hour):
    (tmp_path / "a.csv").write_text(f"machine,{header}\nw,2026-03-02 09:00,5\n")
    [row] = read_table(tmp_path / "a.csv", COLUMNS)
    assert row.values["time"] == datetime(2026, 3, 2, hour, tzinfo=UTC)
