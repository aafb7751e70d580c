import csv

import openpyxl
import pytest

from tests.conftest import ROOT

BOARD = ROOT / "examples" / "board.yaml"
PARTS_LIST = ROOT / "examples" / "parts-list.csv"


def rates(outcome):
    return {part["name"]: part["failure_rate"] for part in outcome.json["parts"]}


def test_a_board_shows_every_factor(wearwise):
    rating, out = wearwise("rate", BOARD, "--json").json, wearwise("rate", BOARD).out
    assert rating["failure_rate"] == pytest.approx(
        sum(part["count"] * part["failure_rate"] for part in rating["parts"])
    )
    assert sum(len(part["factors"]) for part in rating["parts"]) == out.count("=")
    assert "pi_k=1.5*" in out


def test_a_parts_list_as_csv_and_xlsx(wearwise, tmp_path):
    book = openpyxl.Workbook()
    for row in csv.reader(PARTS_LIST.read_text().splitlines()):
        book.active.append(row)
    book.save(tmp_path / "parts.xlsx")
    expected = {"bridge": 2.792, "reservoir": 0.7837, "pump_triac": 0.3413, "door_switch": 3.130, "controller": 0.05}
    for path in (PARTS_LIST, tmp_path / "parts.xlsx"):
        assert rates(wearwise("rate", path, "--environment", "GF", "--json")) == pytest.approx(expected, rel=5e-4)


def test_headers_may_name_units(wearwise, tmp_path):
    path = tmp_path / "parts.csv"
    text = "Part;Type;Qty;Capacitance (nF);Temperature (°C);Stress\nC1;Capacitor;2;470000;65;0,7\n"
    path.write_text(text, encoding="utf-8")
    assert wearwise("rate", path, "--json").json["failure_rate"] == pytest.approx(2 * 0.07837, rel=5e-4)


def test_the_edition_may_be_changed(wearwise):
    old, new = (rates(wearwise("rate", PARTS_LIST, "--edition", each, "--json")) for each in ("1991", "Notice 2"))
    assert old["bridge"] / new["bridge"] == pytest.approx(0.069 / 0.025)


def test_a_machine_models_board(wearwise, tmp_path):
    (tmp_path / "own.yaml").write_text("name: mine\nprice: 9\nboard: {parts: [{name: f1, type: fuse}]}")
    (tmp_path / "changed.yaml").write_text("name: mine\nextends: Dryer\nboard: {budget: 80}")
    assert rates(wearwise("rate", tmp_path / "own.yaml", "--json")) == {"f1": 0.01}
    assert wearwise("rate", tmp_path / "changed.yaml", "--json").json == wearwise("rate", "dryer", "--json").json


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "name,type,stress\nd1,diode,0.5\nd2,diode,1.2\n", 'row 3 ("d2"): stress is 1.2'),
        ("a.csv", "name,type,stress\nd1,diode,high\n", 'row 2: stress "high" is not a number'),
        ("a.csv", "name,type\nf,fuse\nf,fuse\n", 'row 3: part "f" is listed twice'),
        ("a.csv", "name,type\n", "has no parts"),
        ("a.yaml", "parts: [{name: f, type: fuse}, {name: f, type: fuse}]", "listed twice"),
        ("a.yaml", "edition: 1995", "'1991' or 'notice2'"),
        ("a.json", "[1]", "an object of named fields"),
    ],
)
def test_bad_input_exits_2(wearwise, tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    outcome = wearwise("rate", tmp_path / name)
    assert outcome.code == 2
    assert name in outcome.err
    assert message in outcome.err
