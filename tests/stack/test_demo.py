"""`make demo`."""

import re
import subprocess

import httpx

from tests.servers import free_port
from tests.stacks import WEARWISE, environment


def test_the_demo_tells_its_story_and_serves_it_on_the_port_given():
    port = free_port()
    command = [*WEARWISE, "demo", "--port", str(port), "--stay", "--machines-per-site", "6", "--days", "28"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=environment(solver_seconds=0.1) | {"COLUMNS": "200"}
    ) as demo:
        try:
            printed = ""
            while "Dashboard" not in printed:
                line = demo.stdout.readline()
                assert line, printed
                printed += line
            with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as dashboard:
                alerts = dashboard.get("/v1/alerts?open=true").json()["alerts"]
                machines = {each["machine"]: each for each in dashboard.get("/v1/machines").json()["machines"]}
                orders = dashboard.get("/v1/work-orders?status=open").json()["work_orders"]
                today = dashboard.get("/").text
        finally:
            demo.terminate()
    assert demo.returncode == 0
    assert re.search(r"Accepted [\d,]+ readings, [\d,]+ events and [\d,]+ cycles", printed)
    assert "Rejected" not in printed
    assert {(each["machine"], each["kind"]) for each in alerts} >= {("W1", "out_of_order"), ("D1", "no_heat")}
    assert (machines["W3"]["trade"]["sources"], machines["D2"]["trade"]["sources"]) == (
        ["payment"],
        ["power", "payment"],
    )
    assert any(part["age_basis"] != "unknown" for each in machines.values() for part in each["components"])
    [order] = orders
    assert order["urgent"]
    assert sum(job["hours"] for job in order["jobs"] if job["kind"] != "repair") <= 2
    assert "urgent visit, now" in printed
    assert "No heat" in today
