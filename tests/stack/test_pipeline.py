"""Readings and events in, reports out, through the four real services."""

import gzip
import json
import re
import stat
from datetime import timedelta

import pytest
import redis

from tests.servers import eventually
from tests.stacks import SERVICES, days_ago, event, readings

OLD_WASHER = {"model": "washer", "installed": "2016-01-04", "hours": 11_000}


def test_readings_become_cycles_rates_and_every_plan(stack):
    stack.add("Pipeline", "p-1", hours=7000, installed="2019-05-01")
    stack.send("readings", readings("p-1", days_ago(2), 3))
    report = stack.machine("p-1")
    assert (report["site"], report["cycles"]) == ("Pipeline", 3)
    assert report["running_hours"] == pytest.approx(3 * 0.6, rel=0.03)
    assert report["energy_kwh"] == pytest.approx(3 * 0.52, rel=0.03)
    assert (report["hours_before_telemetry"], report["hours_before_basis"]) == (7000, "meter")
    assert report["total_hours"] == pytest.approx(7000 + report["running_hours"] + report["gap_hours"])
    assert all(part["failure_rate"] > 0 and 0 < part["risk_30d"] < part["risk_90d"] for part in report["components"])
    assert report["repair"]["status"] == "optimal"
    assert 25 < report["repair"]["cost"] <= 50
    assert re.search(r"etire in 20\d\d", report["lifecycle"]["summary"])
    assert report["replacement"]["levels"]
    assert report["inspection"]["due"]
    assert report["inspection"]["checklist"]
    assert report["offline"]
    [listed] = stack.get("machines?site=Pipeline")["machines"]
    assert listed | {"history": report["history"]} == report


def test_one_correlation_id_runs_from_the_reading_to_the_order(stack):
    stack.add("Traced", "t-1")
    body = json.dumps(readings("t-1", days_ago(1)), default=str)
    stack.http.post(f"{stack.ingestion}/v1/readings", content=body, headers={"X-Correlation-ID": "trace-me"})
    stack.settle()
    lines = [json.loads(line) for line in stack.log.read_text().splitlines()]
    assert {line["service"] for line in lines if line.get("correlation_id") == "trace-me"} == set(SERVICES)


def test_bad_readings_are_rejected_one_by_one_with_reasons(stack):
    good = {"machine": "first", "time": "2025-03-03T09:00:00Z", "power_w": 1}
    bad = [{"machine": "nobody"}, {"time": "1970-01-01T00:00:07Z"}, {"time": "2099-01-01T00:00Z"}, {"power_w": "lots"}]
    receipt = stack.post("readings", [good, *(good | change for change in bad), 7])
    assert receipt["accepted"] == 1
    reasons = {each["index"]: each["reason"] for each in receipt["rejected"]}
    assert [word in reasons[index] for index, word in enumerate(("nobody", "1970", "future", "lots", "7"), 1)] == [
        True
    ] * 5
    assert stack.post("readings", good) == {"accepted": 1, "rejected": []}
    stack.settle()
    health = stack.get("data-health")
    assert {"unknown_machine", "unset_clock", "future_time", "bad_value"} <= {
        each["kind"] for each in health["rejected"]
    }
    assert {"device": "nobody", "power_w": 1}.items() <= next(
        each for each in health["unmapped_devices"] if each["device"] == "nobody"
    ).items()


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        (b"{not json", {}, 400),
        (b"[" * 50_000, {}, 400),
        (b" " * (8 * 2**20 + 1), {}, 413),
        (gzip.compress(b" " * 2**26, 1), {"Content-Encoding": "gzip"}, 413),
        (b"[" + b"{}," * 300_000 + b"{}]", {}, 413),
        (b"[]", {"Origin": "https://elsewhere.example"}, 403),
        (b"[]", {"Sec-Fetch-Site": "same-site"}, 403),
        (b"[]", {"Host": "rebound.example"}, 400),
        (gzip.compress(b"[]"), {"Content-Encoding": "gzip"}, 202),
    ],
    ids=["garbled", "deep", "large", "unpacks large", "many", "other origin", "other port", "other host", "gzipped"],
)
def test_requests_past_a_limit_or_from_elsewhere_are_refused(stack, body, headers, status):
    assert stack.http.post(f"{stack.ingestion}/v1/readings", content=body, headers=headers).status_code == status


def test_a_hot_machine_ages_faster(stack):
    stack.add("Heat", "cool", "hot", hours=0)
    stack.send(
        "readings",
        readings("cool", days_ago(1), 4, temperature_c=25) + readings("hot", days_ago(1), 4, temperature_c=60),
    )
    assert (
        stack.part("hot", "control_board")["failure_rate"] > 1.5 * stack.part("cool", "control_board")["failure_rate"]
    )
    assert stack.machine("hot")["hours_by_temperature_c"] == {"60": pytest.approx(2.4, rel=0.03)}


def test_a_replacement_restarts_an_age_until_it_is_withdrawn(stack):
    stack.add("Ages", "a-1", hours=3000)
    stack.send("readings", readings("a-1", days_ago(1), 4))
    replacement = event("a-1", "replacement", "Drain Pump", days_ago(1) + timedelta(hours=2, minutes=1))
    assert stack.part("a-1", "belt")["age_basis"] == "unknown"
    stack.send("events", [replacement, replacement, event("a-1", "original")])
    assert len(stack.machine("a-1")["history"]["events"]) == 2
    gap = stack.machine("a-1")["gap_hours"]
    assert stack.part("a-1", "drain_pump")["age_hours"] == pytest.approx(1.2 + gap, abs=0.05)
    assert stack.part("a-1", "belt")["age_hours"] > 3000
    stack.send("events/withdraw", replacement)
    stack.send("events", replacement)
    assert stack.part("a-1", "drain_pump")["age_hours"] > 3000
    stack.send("events/restore", replacement)
    assert stack.part("a-1", "drain_pump")["age_hours"] < 10


def test_measured_wear_moves_a_parts_remaining_life(stack):
    stack.add("Wear", "worn", "sound", "unseen", hours=2000)
    stack.send(
        "events", [event("worn", "inspection", "belt", wear=0.95), event("sound", "inspection", "belt", wear=0.2)]
    )
    worn, unseen, sound = (stack.part(name, "belt")["remaining_hours"] for name in ("worn", "unseen", "sound"))
    assert worn < unseen / 2 < unseen < sound


@pytest.fixture
def learning(stack):
    stack.learn_from("2021-01-04")
    yield stack
    stack.learn_from("2099-01-01")


@pytest.mark.whole_fleet
def test_failures_move_the_estimate_and_the_plans_that_rest_on_it(learning):
    stack = learning
    names = [f"l-{number}" for number in range(4)]
    machines = [{"machine": name, "site": "Learning", "model": "frail", "installed": "2021-01-04"} for name in names]
    stack.send("fleet", {"models": [{"name": "frail", "extends": "washer"}], "machines": machines})

    def model():
        return next(each for each in stack.get("models")["models"] if each["model"] == "frail")

    before = model()
    times = [(name, days_ago(days + 9 * index)) for index, name in enumerate(names) for days in range(40, 2000, 190)]
    log = [event(name, kind, "belt", time) for name, time in times for kind in ("replacement", "failure")]
    stack.send("events", log)
    [belt] = [part for part in model()["parts"] if part["name"] == "belt"]
    assert (belt["failures"], belt["basis"]) == (len(times), "learned")
    assert belt["life"]["scale_hours"] == pytest.approx(190 * 22 / 7, rel=0.25)
    assert stack.part("l-0", "belt")["new_life"] == belt["life"]
    assert model()["mtbf_hours"] < before["mtbf_hours"]
    assert model()["inspection"]["period_hours"] < before["inspection"]["period_hours"]
    assert model()["replacement"]["cost_per_1000_hours"] > before["replacement"]["cost_per_1000_hours"]
    stack.send("events/withdraw", log)
    [belt] = [part for part in model()["parts"] if part["name"] == "belt"]
    assert belt["failures"] == 0
    assert belt["life"]["scale_hours"] >= 4000


def test_a_life_cycle_is_not_solved_again_for_a_little_more_use(stack):
    def solves():
        counts = re.findall(r'wearwise_solver_seconds_count{model="lifecycle".*} (.+)', stack.metrics("optimization"))
        return sum(map(float, counts))

    stack.add("Steady", "s-1", hours=5100, installed="2020-01-01")
    stack.send("readings", readings("s-1", days_ago(1)))
    before = solves()
    stack.send("readings", readings("s-1", days_ago(1) + timedelta(hours=2)))
    assert before > 0
    assert (stack.machine("s-1")["cycles"], solves()) == (2, before)


def test_a_machine_keeps_its_history_when_it_is_changed(stack):
    stack.add("Before", "mover/1 é")
    stack.send("readings", readings("mover/1 é", days_ago(3), 2))
    stack.add("After", "mover/1 é", hours=900)
    report = stack.machine("mover/1 é")
    assert (report["site"], report["cycles"], report["hours_before_telemetry"]) == ("After", 2, 900)


def test_every_service_has_health_and_metrics(stack):
    services = stack.get("status")["services"]
    assert sorted(each["name"] for each in services) == sorted(SERVICES)
    for each in services:
        assert stack.http.get(each["metrics"].replace("metrics", "healthz")).json() == {"status": "ok"}
    assert 'wearwise_machines{site="Home",state="broken"} 0.0' in stack.metrics("reporting")


def test_no_other_user_can_reach_the_embedded_redis(stack):
    folder = stack.data / "redis"
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert stack.child("valkey").net_connections("inet") == []


def test_a_poison_message_is_set_aside_listed_and_replayed(stack, wearwise):
    with redis.Redis.from_url(stack.redis_url) as client:
        client.xadd("wearwise:gateway", {"__data__": "{poison"})
    stack.settle()
    [letter] = wearwise("dead-letters", "--data", stack.data, "--json").json["dead_letters"]
    assert (letter["source"], letter["content"]) == ("gateway", "{poison")
    assert wearwise("dead-letters", "--replay", "--data", stack.data, "--json").json == {"replayed": 1}
    [again] = eventually(lambda: stack.get("dead-letters")["dead_letters"])
    assert again["id"] != letter["id"]
    assert wearwise("dead-letters", again["id"], "--drop", "--data", stack.data, "--json").json == {"dropped": 1}


@pytest.mark.whole_fleet
def test_reports_can_be_rebuilt(stack, wearwise):
    stack.add("Rebuilt", "r-1")
    stack.send("readings", readings("r-1", days_ago(1), 2))
    before = stack.machine("r-1")
    with redis.Redis.from_url(stack.redis_url) as client:
        client.delete(*client.keys("wearwise:{[0-9]}:reporting:*"))
    assert stack.get("machines")["machines"] == []
    assert wearwise("rebuild", "--data", stack.data).code == 0
    stack.settle()
    after = stack.machine("r-1")
    after["repair"]["solve_seconds"] = before["repair"]["solve_seconds"]
    assert after == before
    assert stack.get("models")["models"]


def test_advice_ends_where_the_operator_means_to_retire_a_machine(stack):
    last = days_ago(-20).date()
    stack.add("Leaving", "v-1", retired=last.isoformat())
    report = stack.machine("v-1")
    assert (report["lifecycle"]["overhauls"], report["inspection"]["due"]) == ([], None)
    assert report["lifecycle"]["retire"] < days_ago(-100).date().isoformat()


@pytest.mark.whole_fleet
def test_sites_share_a_weekly_budget(stack):
    def planned():
        sites = [each for each in stack.get("sites")["sites"] if each["site"].startswith("Budget")]
        jobs = [job for each in sites for visit in each["visits"] for job in visit["jobs"]]
        return jobs, [waiting["limit"] for each in sites for waiting in each["deferred"]]

    def set_budget(amount):
        stack.http.patch(f"{stack.ingestion}/v1/fleet", json={"costs": {"weekly_budget": amount}}).raise_for_status()
        stack.settle()

    stack.post("fleet", [{"machine": f"b-{n}", "site": f"Budget {n}", **OLD_WASHER} for n in (1, 2)])
    stack.send("events", [event(f"b-{n}", "failure", "belt") for n in (1, 2)])
    jobs, limits = planned()
    assert (len(jobs) > 2, limits) == (True, [])
    set_budget(100)
    try:
        jobs, limits = planned()
    finally:
        set_budget(None)
    assert sorted((job["machine"], job["kind"]) for job in jobs) == [("b-1", "repair"), ("b-2", "repair")]
    assert set(limits) == {"budget"}
