import json

import pytest

from tests.conftest import ROOT

EXAMPLE = ROOT / "examples" / "repair.yaml"


def test_the_example_as_json(wearwise):
    plan = wearwise("solve", "repair", EXAMPLE, "--json").json
    assert plan["status"] == "optimal"
    assert plan["replace"] == {"rectifier": 4, "capacitor": 2, "relay": 5}
    assert plan["cost"] == 44.75
    assert {"objective", "replacement_ratio", "solve_seconds"} < plan.keys()


def test_the_table_keeps_like_parts_of_different_ages_apart(wearwise):
    out = wearwise("solve", "repair", EXAMPLE).out
    assert [line.split()[1:5] for line in out.splitlines() if "relay" in line] == [
        ["100.0%", "4", "of", "4"],
        ["17.5%", "1", "of", "1"],
    ]
    assert "not a gain in reliability" in out


def test_a_sweep_passes_through_the_plan(wearwise):
    plan = wearwise("solve", "repair", EXAMPLE, "--budgets", "30:60:10", "--years", "1,3", "--json").json
    points = {(point["years"], point["budget"]): point for point in plan["sweep"]}
    assert list(points) == [(years, budget) for years in (1, 3) for budget in (30, 40, 50, 60)]
    assert points[3, 50]["objective"] == plan["objective"]


@pytest.mark.parametrize(
    ("options", "title"),
    [
        (["--sweep", "budget"], "best plan by budget"),
        (["--sweep", "years"], "best plan by years"),
        (["--sweep", "years", "--budgets", "40,50"], "by budget and years"),
    ],
)
def test_sweeps_as_tables(wearwise, options, title):
    assert title in wearwise("solve", "repair", EXAMPLE, *options).out


def test_a_plot_sweeps_both_ways(wearwise, tmp_path):
    plan = wearwise("solve", "repair", EXAMPLE, "--plot", tmp_path / "sweep.png", "--json").json
    assert {point["years"] for point in plan["sweep"]} == set(range(1, 11))
    assert {point["budget"] for point in plan["sweep"]} == set(range(25, 62, 3))
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "options",
    [
        *(["--budgets", text] for text in ["", "a", "nan", "-1", "5:1", "1:2:0", "1:2:3:4", "0:1e9:1e-320"]),
        ["--budgets", "1:1000", "--years", "1:10"],
        ["--hours-per-year", "0"],
    ],
)
def test_a_bad_sweep_exits_2(wearwise, options):
    outcome = wearwise("solve", "repair", EXAMPLE, *options)
    assert (outcome.code, outcome.out) == (2, "")


PART = {"name": "fuse", "count": 1, "price": 1, "failure_rate": 1}


@pytest.mark.parametrize(
    ("parts", "message"),
    [([], "parts is empty"), ([PART, PART], "listed twice"), ([PART | {"price": -1}], '("fuse").price is "-1"')],
)
def test_a_bad_file_names_the_fault(wearwise, tmp_path, parts, message):
    path = tmp_path / "repair.json"
    path.write_text(json.dumps({"budget": 5, "service_fee": 1, "operating_hours": 1, "parts": parts}))
    outcome = wearwise("solve", "repair", path)
    assert outcome.code == 2
    assert message in outcome.err
