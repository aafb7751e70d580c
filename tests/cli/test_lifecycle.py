import json

import pytest

from tests.conftest import ROOT
from wearwise.files.documents import read_document

EXAMPLE = ROOT / "examples" / "lifecycle.yaml"
SMALL = ROOT / "tests" / "cases" / "lifecycle" / "rules-3.json"


def test_the_manual_shows_what_the_example_prints(wearwise):
    printed = wearwise("solve", "lifecycle", EXAMPLE).out
    assert "Proven best by the search" in printed
    assert " ".join(printed.split()) in " ".join((ROOT / "docs/developer/life-cycle.md").read_text().split())


@pytest.mark.parametrize("method", ["search", "milp", "heuristic"])
def test_json_is_all_that_is_printed(wearwise, method):
    plan = wearwise("solve", "lifecycle", SMALL, "--method", method, "--json").json
    assert {"status", "resources", "waste", "cost", "lifespan", "solve_seconds"} <= plan.keys()
    assert plan["bound"] <= plan["objective"]
    assert plan["schedule"][0].keys() == {"period", "operation"}
    assert (plan["method"], len(plan["wear"]["pump"])) == (method, plan["retired_at"] + 1)


@pytest.mark.parametrize(("flags", "title"), [((), "Wear, operations"), (("--pareto",), "Trade-offs")])
def test_plots(wearwise, tmp_path, flags, title):
    result = wearwise("solve", "lifecycle", SMALL, "--json", "--plot", tmp_path / "plot.svg", *flags).json
    assert ("pareto" in result) == bool(flags)
    assert title in (tmp_path / "plot.svg").read_text()


def test_the_trade_offs_as_a_table(wearwise):
    assert "Retire at" in wearwise("solve", "lifecycle", SMALL, "--pareto").out


def test_a_generated_problem_is_solved_under_another_priority(wearwise, tmp_path):
    path = tmp_path / "washer.json"
    wearwise("generate-lifecycle", "--seed", 4, "--periods", 30, "--components", 2, "--out", path)
    cheap, green = (
        wearwise("solve", "lifecycle", path, "--json", "--priority", p).json for p in ("cost", "environment")
    )
    assert cheap["cost"] < green["cost"]
    assert cheap["resources"] > green["resources"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p: p["operations"][0].update(duration=-1), 'operations[0] ("descale").duration is "-1"'),
        (lambda p: p["operations"][0].update(regeneration={"heatr": 1}), '"heatr" is unknown. Known: bearings, heater'),
        (lambda p: p["operations"][0].update(decay={"belt": 1}), 'decay: component "belt" is unknown'),
        (lambda p: p.update(periods=10**9), "less than or equal to 1000"),
        (lambda p: p.update(components=p["components"] * 11), "22 components are more than the limit of 20"),
        (lambda p: p.update(components=[]), "components is empty"),
        (lambda p: p.update(operations=p["operations"] * 2), '"descale" is listed twice'),
        (lambda p: p.update(weights={"cost": 1}), "Keep one"),
        (lambda p: p.update(weights={}, priority=None), "all four are 0"),
        (lambda p: p["components"][0].update(wear=45), 'wear is "45"'),
    ],
)
def test_bad_files_are_refused(wearwise, tmp_path, change, message):
    problem, path = read_document(EXAMPLE), tmp_path / "bad.json"
    change(problem)
    path.write_text(json.dumps(problem))
    result = wearwise("solve", "lifecycle", path)
    assert (result.code, result.out) == (2, "")
    assert result.err.startswith(str(path))
    assert message in result.err
