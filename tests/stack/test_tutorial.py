"""The tutorial's commands do what it says."""

import re
import shlex
import subprocess
from contextlib import ExitStack

from tests.conftest import ROOT
from tests.stacks import Up

TUTORIAL = (ROOT / "docs/tutorial.md").read_text("utf-8")
COMMANDS = "".join(re.findall(r"```sh\n(.*?)```", TUTORIAL, re.DOTALL)).splitlines()


def test_the_tutorial(wearwise, tmp_path, monkeypatch):
    """Only the ports differ from the page's."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    up, printed = Up(tmp_path, "store/fleet.csv", solver_seconds=0.1), {}
    (tmp_path / "wearwise-data").symlink_to(up.data)
    monkeypatch.setenv("WEARWISE_INGEST_URL", up.ingestion)
    with ExitStack() as running:
        for command in COMMANDS:
            if command == "wearwise up --fleet store/fleet.csv":
                running.enter_context(up)
            elif command.startswith("wearwise "):
                _, name, *arguments = shlex.split(command)
                if name == "report":
                    up.settle()
                    arguments += ["--url", up.reporting]
                outcome = wearwise(name, *arguments)
                assert outcome.code == 0, outcome.err
                printed[name] = " ".join(outcome.out.split())
            else:
                local = command.replace("http://127.0.0.1:8001", f"--noproxy '*' {up.ingestion}")
                subprocess.run(local, shell=True, check=True, capture_output=True)
        up.settle()
        [order] = [each for each in up.orders("Harbour Road") if each["urgent"]]
    assert re.search(r"w-01 Harbour Road [^.]* Out of order\.", printed["report"])
    assert re.search(r"w-02 Harbour Road [^.]* Not being used\.", printed["report"])
    assert "urgent visit, now" in printed["report"]
    assert {job["machine"] for job in order["jobs"] if job["kind"] == "repair"} == {"w-01", "w-04"}
    assert "payments.csv.gz" in printed["undo"]
    assert (tmp_path / "store.jsonl.gz").stat().st_size > 0
