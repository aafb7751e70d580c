"""Mistakes that users make, and putting them right, through the four real services."""

import json
import random
import re
from datetime import timedelta
from urllib.parse import quote

import pytest

from tests.stacks import days_ago, event, readings, washes


@pytest.fixture
def send(stack, wearwise, tmp_path):
    """`wearwise send` on a file of this text, and its output once the reports show it."""

    def run(text, *options, name="file.csv"):
        (tmp_path / name).write_text(text)
        outcome = wearwise("send", tmp_path / name, "--url", stack.ingestion, *options)
        assert outcome.code == 0, outcome.err
        stack.settle()
        return outcome.out

    return run


def export(machine, start, count, scale=1):
    rows = (f"{machine},{time:%Y-%m-%d %H:%M},{watts * scale}\n" for time, watts in washes(start, count))
    return "machine,time,power\n" + "".join(rows)


def ask(stack, method, path, body=None):
    return stack.http.request(method, f"{stack.ingestion}/v1/{path}", json=body)


def latest_import(stack):
    return ask(stack, "GET", "imports").json()["imports"][0]


def test_a_file_in_the_wrong_unit_and_zone_is_replaced(stack, send):
    stack.add("Wrong", "kw")
    stack.post("readings", readings("kw", days_ago(9)))
    kilowatts = export("kw", days_ago(3), 3, scale=0.001)
    send(kilowatts, "--timezone", "Asia/Tokyo")
    assert stack.machine("kw")["cycles"] == 1
    said = send(kilowatts, "--unit", "kW", "--replace")
    assert "replaces the telemetry of 1 machine" in said
    report = stack.machine("kw")
    assert (report["cycles"], len(report["history"]["days"]), report["warnings"]) == (4, 2, [])
    send(kilowatts + "kw,2000-01-01 00:00,0\n", "--unit", "kW", "--replace")
    stray = stack.machine("kw")
    assert (stray["cycles"], stray["total_hours"]) == (4, report["total_hours"])
    assert "Left out the readings of 1 day from 2000-01-01" in stray["warnings"][0]


def test_a_withdrawal_with_an_id_is_made_once(stack):
    stack.add("Wrong", "once")
    span = {"machine": "once", "from": days_ago(3), "to": days_ago(1), "id": "mistake"}
    for path, body in [("readings", readings("once", days_ago(2), 3)), ("readings/withdraw", span)]:
        stack.post(path, body)
    for path, body in [("readings", readings("once", days_ago(2), 2)), ("readings/withdraw", span)]:
        stack.post(path, body)
    stack.settle()
    assert stack.machine("once")["cycles"] == 2


@pytest.mark.whole_fleet
def test_history_and_orders_follow_a_name_that_two_sites_share(stack):
    young = {"model": "washer", "installed": f"{days_ago(60):%Y-%m-%d}"}
    stack.post("fleet", [{"machine": name, "site": site, **young} for name, site in [("was", "East"), ("N1", "West")]])
    stack.post("readings", readings("was", days_ago(1), 2))
    stack.send("events", event("was", "failure", "belt"))
    [order] = stack.orders("East")
    for name in ("WAS", "was"):  # A repeat does nothing.
        stack.send(f"machines/{name}/rename", {"to": "N1"})
    assert [stack.http.get(f"{stack.reporting}/v1/machines/{name}").status_code for name in ("was", "N1")] == [404, 409]
    assert ask(stack, "DELETE", "machines/N1").status_code == 409
    report = stack.get("machines/N1?site=east")
    assert (report["machine"], report["cycles"], report["history"]["events"][0]["machine"]) == ("N1", 2, "N1")
    [renamed] = stack.orders("East")
    assert (renamed["id"], {job["machine"] for job in renamed["jobs"]}) == (order["id"], {"N1"})
    pages = ("machines?q=east", "site?name=East", "machines/N1?site=East", "work-orders", f"work-orders/{order['id']}")
    for path in (*pages, "v1/sites", "v1/work-orders.csv", "v1/work-orders.ics"):
        page = stack.http.get(f"{stack.reporting}/{path}")
        shown = re.sub(r'<input type="hidden"[^>]*>', "", page.text)
        assert (page.status_code, re.findall(r'[>",/:]was[<",?]', shown)) == (200, []), path
    assert ask(stack, "DELETE", "machines/N1?site=East").json()["removed"] == ["N1"]
    stack.settle()
    assert (stack.orders("East"), stack.get("machines?site=East")["total"], stack.machine("N1")["site"]) == (
        [],
        0,
        "West",
    )
    stack.send(f"imports/{latest_import(stack)['id']}/undo", {})
    assert (stack.get("machines/N1?site=East")["cycles"], len(stack.orders("East"))) == (2, 1)


def test_each_cycle_counts_once_when_a_machine_is_replaced_or_its_plug_moves(stack):
    stack.add("Swaps", "old", device="plug-swaps", hours=900)
    stack.add("Swaps", "other")
    days = [readings("plug-swaps", days_ago(ago), count) for ago, count in [(9, 1), (5, 2), (2, 4)]]
    stack.post("readings", days[0] + days[1])
    installed = f"{days_ago(7):%Y-%m-%d}"
    stack.post("machines/old/replace", {"installed": installed})
    moving = [{"machine": "old", "device": None}, {"machine": "other", "device": "plug-swaps"}]
    assert "stay with" in ask(stack, "PATCH", "fleet", moving).json()["notes"][0]
    stack.send("readings", [each for day in days for each in day])
    reports = {each["machine"]: each for each in stack.get("machines?site=Swaps")["machines"]}
    found = {name: (each["cycles"], each["hours_before_telemetry"], each["warnings"]) for name, each in reports.items()}
    assert found == {f"old (until {installed})": (1, 900, []), "old": (2, 0, []), "other": (4, 100, [])}
    assert stack.get(f"machines/{quote(f'old (until {installed})')}")["state"] == "retired"


@pytest.mark.whole_fleet
def test_check_and_send_say_what_a_file_changes(stack, send, wearwise, tmp_path):
    stack.add("Said", "said")
    (tmp_path / "money.yaml").write_text("currency: $")
    found = wearwise("check", tmp_path / "money.yaml", "--url", stack.ingestion, "--json").json
    assert [each["field"] for each in found["fleet"]["changes"]] == ["currency", "failures_recorded_from"]
    assert "Changed 1 setting." in send("currency: $", "--merge", name="money.yaml")
    assert "Undone: money.yaml" in wearwise("undo", latest_import(stack)["id"], "--url", stack.ingestion).out
    assert '"said": hours goes from 100 to 120.' in send("Machine,Hours\nSAID,120\n")
    assert ask(stack, "GET", "fleet").json()["currency"] == "€"


def test_dropping_a_part_from_a_model_does_not_mend_a_machine_that_it_broke(stack):
    listed = {"machine": "dropped", "site": "Dropped", "model": "lean", "installed": f"{days_ago(60):%Y-%m-%d}"}
    stack.post("fleet", {"models": [{"name": "lean", "extends": "washer"}], "machines": [listed]})
    stack.post("events", event("dropped", "failure", "door_lock"))
    reply = ask(stack, "PATCH", "fleet", {"models": [{"name": "lean", "parts": {"door_lock": None}}]}).json()
    assert 'Model "lean": parts.door_lock is removed.' in [each["text"] for each in reply["changes"]]
    stack.settle()
    [order] = stack.orders("Dropped")
    assert (stack.machine("dropped")["state"], order["urgent"]) == ("broken", True)
    assert "door_lock" in [job["component"] for job in order["jobs"]]


def random_file(kind, chance, names):
    if kind == "readings":
        return export(chance.choice(names), days_ago(chance.randint(3, 30)), chance.randint(1, 4))
    if kind == "events":
        rows = [(chance.choice(names), days_ago(chance.randint(1, 50)), "failure", "heater") for _ in range(3)]
        rows.append((names[0], days_ago(20), "replacement", "belt"))
        return "machine,time,kind,component\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    rows = [(name, chance.choice(["Undone", "Elsewhere"]), chance.randint(0, 900)) for name in (*names, "u-new")]
    listed = "".join(f"{name},{site},washer,{days_ago(60):%Y-%m-%d},{hours}\n" for name, site, hours in rows)
    return "machine,site,model,installed,hours\n" + listed


@pytest.mark.parametrize("kind", ["fleet", "events", "readings"])
@pytest.mark.whole_fleet
def test_importing_and_undoing_gives_the_reports_that_there_were(stack, send, kind):
    def reports():
        stack.settle()
        listed = stack.get("machines")["machines"]
        shown = [[stack.machine(name) for name in names], [each["machine"] for each in listed], stack.orders("Undone")]
        shown += [ask(stack, "GET", "fleet").json(), [each["site"] for each in stack.get("sites")["sites"]]]
        return re.sub(r'"solve_seconds": [^,}]+', "", json.dumps(shown, indent=1)).splitlines()

    names, chance = ["u-1", "u-2"], random.Random(kind)
    stack.add("Undone", *names)
    if not stack.machine("u-1")["cycles"]:
        stack.post("readings", readings("u-1", days_ago(40) + timedelta(hours=1), 2))
        stack.post("events", event("u-1", "replacement", "belt", days_ago(20)))
    before, text = reports(), random_file(kind, chance, names)
    for _ in range(2 if kind == "events" else 1):  # Unlike withdrawn events, undone ones can be sent again.
        send(text)
        assert reports() != before
        assert latest_import(stack)["overlaps"] == []
        page = stack.http.post(f"{stack.reporting}/corrections/undo", data={"id": latest_import(stack)["id"]})
        assert "Undone: file.csv" in page.text
        assert reports() == before


def test_the_import_page_warns_that_an_overlapping_span_will_go_whole(stack, send):
    stack.add("Overlap", "lap")
    stack.post("readings", readings("lap", days_ago(2) + timedelta(hours=1)))
    send(export("lap", days_ago(2), 3))
    assert latest_import(stack)["overlaps"] == ["lap"]
    assert "the whole span will go" in stack.http.get(f"{stack.reporting}/import").text
