"""`wearwise run` on files as they come."""

import csv
import json
import subprocess
from collections import Counter, defaultdict
from datetime import datetime

import pytest

from tests.stacks import WEARWISE, environment


def write_fleet(folder, models):
    path = folder / "fleet.csv"
    rows = (f"{name},Shop,{model},2010-01-01\n" for name, model in models.items())
    path.write_text("machine,site,model,installed\n" + "".join(rows))
    return path


def run(*arguments):
    """What it prints. Solves are cut short, as these tests are about what is read."""
    command = [*WEARWISE, "run", *map(str, arguments)]
    variables = environment(solver_seconds=0.1) | {"COLUMNS": "160"}
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, env=variables).stdout


def test_real_traces_as_they_are(public_data, tmp_path):
    """One clear day of a washer. The model's own tests take every day of every kind."""
    labels = defaultdict(list)
    for label in csv.DictReader((public_data / "traces/labels.csv").read_text().splitlines()):
        if label["flag"] == "clear" and label["start"]:
            labels[label["file"]].append(label)
    chosen = {cycles[0]["kind"]: file for file, cycles in labels.items() if cycles[0]["kind"] == "washer"}
    assert chosen
    fleet = write_fleet(tmp_path, {kind: kind for kind in chosen})
    files = [public_data / "traces" / file for file in chosen.values()]
    printed = run("--fleet", fleet, *files, "--columns", "time,power_w", "--day-first")
    rows = [line.split() for line in printed.splitlines()]
    for kind, file in chosen.items():
        _, _, cycles, hours, *_ = next(row for row in rows if row[:2] == [kind, "Shop"])
        spans = (datetime.fromisoformat(each["end"]) - datetime.fromisoformat(each["start"]) for each in labels[file])
        assert int(cycles) == len(labels[file])
        assert float(hours) == pytest.approx(sum(span.total_seconds() for span in spans) / 3600, rel=0.08)
    assert "Failures per million running hours" in printed
    assert "Board repair" in printed


def test_a_public_service_log_imports_with_no_failure_counted_twice(public_data, tmp_path):
    parts = {"comp1": "drain_pump", "comp2": "inlet_valve", "comp3": "belt", "comp4": "heater"}
    machines = [str(number) for number in range(1, 21)]
    fleet = write_fleet(tmp_path, dict.fromkeys(machines, "washer"))
    failures, replacements, rows = tmp_path / "PdM_failures.csv", tmp_path / "PdM_maint.csv", 0
    for path in (failures, replacements):
        header, *lines = (public_data / "service-log" / path.name).read_text().splitlines()
        own = [line for line in lines if line.split(",")[1].strip('"') in machines]
        path.write_text("\n".join([header, *own]))
        rows += len(own)
    assert rows > 700
    names = ",".join(f"{theirs}={ours}" for theirs, ours in parts.items())
    options = ("--kind", "replacement", "--map", names, "--json")
    report = json.loads(run("--fleet", fleet, replacements, failures, *options))
    assert (report["accepted"]["events"], report["rejected"]) == (rows, [])
    logged = Counter(parts[row["failure"]] for row in csv.DictReader(failures.read_text().splitlines()))
    assert {part["name"]: part["failures"] for part in report["models"][0]["parts"] if part["failures"]} == logged
