"""`wearwise run` on files as they come."""

import csv
import json
from collections import Counter, defaultdict
from datetime import datetime

import pytest

from tests.conftest import ROOT

CASES = ROOT / "tests/cases"


def write_fleet(folder, models):
    path = folder / "fleet.csv"
    rows = (f"{name},Shop,{model},2010-01-01\n" for name, model in models.items())
    path.write_text("machine,site,model,installed\n" + "".join(rows))
    return path


def test_the_field_cases(wearwise, tmp_path):
    expected, files = json.loads((CASES / "field.expected.json").read_text()), []
    for name in expected:
        header, *rows = (CASES / f"field/{name}.csv").read_text().splitlines()
        assert header.startswith("machine,")
        files.append(tmp_path / f"{name}.csv")
        files[-1].write_text("\n".join([header, *(f"{name},{row.partition(',')[2]}" for row in rows)]))
    fleet = write_fleet(tmp_path, {name: case["model"] for name, case in expected.items()})
    report = wearwise("run", "--fleet", fleet, *files, "--json").json
    assert len(report["machines"]) == len(expected)
    for machine in report["machines"]:
        case = expected[machine["machine"]]
        assert machine["cycles"] == case["cycles"], case["why"]
        assert case["running_hours"][0] <= machine["running_hours"] <= case["running_hours"][1], case["why"]
    assert any("1970" in each["reason"] and each["file"].endswith("unset-clock.csv") for each in report["rejected"])


def test_real_traces_as_they_are(wearwise, public_data, tmp_path):
    """One clear day of each kind. The model's own tests take every day."""
    labels = defaultdict(list)
    for label in csv.DictReader((public_data / "traces/labels.csv").read_text().splitlines()):
        if label["flag"] == "clear" and label["start"]:
            labels[label["file"]].append(label)
    chosen = {cycles[0]["kind"]: file for file, cycles in labels.items()}
    fleet = write_fleet(tmp_path, {kind: kind for kind in chosen})
    files = [public_data / "traces" / file for file in chosen.values()]
    outcome = wearwise("run", "--fleet", fleet, *files, "--columns", "time,power_w", "--day-first")
    rows = [line.split() for line in outcome.out.splitlines()]
    for kind, file in chosen.items():
        _, _, cycles, hours, *_ = next(row for row in rows if row[:2] == [kind, "Shop"])
        spans = (datetime.fromisoformat(each["end"]) - datetime.fromisoformat(each["start"]) for each in labels[file])
        assert int(cycles) == len(labels[file])
        assert float(hours) == pytest.approx(sum(span.total_seconds() for span in spans) / 3600, rel=0.08)
    assert "Failures per million running hours" in outcome.out
    assert "Board repair" in outcome.out


def test_a_public_service_log_imports_whole_with_no_failure_counted_twice(wearwise, public_data, tmp_path):
    parts = {"comp1": "drain_pump", "comp2": "inlet_valve", "comp3": "belt", "comp4": "heater"}
    fleet = write_fleet(tmp_path, dict.fromkeys(range(1, 101), "washer"))
    failures, replacements = (public_data / f"service-log/PdM_{name}.csv" for name in ("failures", "maint"))
    names = ",".join(f"{theirs}={ours}" for theirs, ours in parts.items())
    options = ("--kind", "replacement", "--map", names, "--json")
    report = wearwise("run", "--fleet", fleet, replacements, failures, *options).json
    assert (report["accepted"]["events"], report["rejected"]) == (761 + 3286, [])
    logged = Counter(parts[row["failure"]] for row in csv.DictReader(failures.read_text().splitlines()))
    assert {part["name"]: part["failures"] for part in report["models"][0]["parts"] if part["failures"]} == logged
