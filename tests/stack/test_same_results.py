"""Faults, corrected mistakes, replicas and a restore all end on the results of one undisturbed stack."""

import json
import os
import random
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import cycle

import httpx
import psutil
import pytest
import redis

from tests.servers import eventually, redis_cluster
from tests.stack.mistakes import Request, mistakes
from tests.stacks import SERVICES, Api, Up, service
from wearwise_simulator.files import write_files
from wearwise_simulator.fleet import simulate_fleet
from wearwise_simulator.power import readings

NOW = datetime.now(UTC).replace(microsecond=0)
START = NOW - timedelta(days=4)
MACHINES = simulate_fleet(3, 2, 2, START, NOW)
REPLICAS = 2
FAULTS = (*(f"serve {name}" for name in SERVICES), "valkey", "connections", "everything")


def requests(seed):
    """The fleet's readings and events, as paths and bodies in an order of the seed's."""
    chance, bodies = random.Random(seed), []
    for path, records, size in (
        ("readings", [each for machine in MACHINES for each in readings(machine, START, NOW)], 60),
        ("events", [each.model_dump() for machine in MACHINES for each in machine.events], 2),
    ):
        chance.shuffle(records)
        bodies += [(path, records[start : start + size]) for start in range(0, len(records), size)]
    chance.shuffle(bodies)
    return bodies


def with_mistakes(seed, rounds):
    """The requests, with a machine's mistakes and their corrections put in among them for each round."""
    chance = random.Random(seed)
    runs = [[Request(path, body)] for path, body in requests(seed)]
    for _ in range(rounds):
        machine = chance.choice(MACHINES)
        runs.insert(chance.randrange(len(runs)), mistakes(chance, machine, list(readings(machine, START, NOW)), START))
    return [request for run in runs for request in run]


def results(api):
    api.settle(600)
    assert api.get("status")["dead_letters"] == 0
    machines = {
        each["machine"]: (
            [each[name] for name in ("cycles", "running_hours", "energy_kwh", "total_hours")],
            [(part["name"], part["age_hours"], part["broken_since"]) for part in each["components"]],
        )
        for each in api.get("machines")["machines"]
    }
    orders = {
        order["id"]: (order["due"], order["cost"], sorted(job["id"] for job in order["jobs"]))
        for order in api.get("work-orders?status=open")["work_orders"]
    }
    not_by_the_clock = (each for each in api.get("alerts")["alerts"] if each["kind"] not in ("offline", "site_down"))
    alerts = [(each["id"], each["raised"], each["cleared"]) for each in not_by_the_clock]
    return machines, orders, alerts


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    return write_files(MACHINES, NOW, NOW, tmp_path_factory.mktemp("fleet")).fleet


@pytest.fixture(scope="module")
def calm(fleet, tmp_path_factory):
    with Up(tmp_path_factory.mktemp("calm"), fleet) as up:
        for path, body in requests(0):
            assert up.post(path, body)["rejected"] == []
        up.expected = machines, orders, alerts = results(up)
        assert orders and alerts
        assert all(usage[0] > 5 for usage, _ in machines.values())
        yield up


def strike(up, fault):
    if fault == "everything":
        up.kill_all()
        up.start()
    elif fault == "connections":
        with suppress(redis.RedisError), redis.Redis.from_url(up.redis_url) as client:
            client.client_kill_filter(_type="normal")
    else:
        with suppress(psutil.NoSuchProcess):
            up.child(fault).send_signal(signal.SIGKILL)


def test_chaos_loses_nothing_that_was_accepted(calm, fleet, tmp_path):
    seed, rounds = (int(os.environ.get(name, 1)) for name in ("CHAOS_SEED", "CHAOS_ROUNDS"))
    chance, waiting = random.Random(seed), with_mistakes(seed, rounds)[::-1]
    faults = [fault for _ in range(rounds) for fault in chance.sample(FAULTS, len(FAULTS))]
    share = len(waiting) // (len(faults) + 1)

    def send(count):
        """Each request is repeated until it is answered, and never after."""
        for request in (waiting.pop() for _ in range(count)):
            eventually(partial(is_answered, request), 600)
            time.sleep(0.3 / share)

    def is_answered(request):
        content = json.dumps(request.body, default=datetime.isoformat)
        with suppress(httpx.TransportError):
            reply = up.http.request(request.method, f"{up.ingestion}/v1/{request.path}", content=content)
            assert reply.status_code in (*request.answers, 429, 503), reply.text
            return reply.status_code in request.answers
        return False

    with Up(tmp_path, fleet) as up, ThreadPoolExecutor(1) as sender:
        for fault in faults:
            load = sender.submit(send, share)
            time.sleep(chance.uniform(0.1, 0.4))
            strike(up, fault)
            load.result()
        send(len(waiting))
        assert results(up) == calm.expected


def test_replicas_on_a_cluster_give_the_same_results(calm, fleet, tmp_path):
    with redis_cluster(tmp_path) as nodes, ExitStack() as held:
        replicas = {
            name: [service(name, tmp_path, redis_url=node.url, fleet=fleet) for node in nodes[:REPLICAS]]
            for name in SERVICES
        }
        servers = [server for each in replicas.values() for server in each]
        for server in servers:
            held.callback(server.start(wait=False).kill)
        for server in servers:
            server.wait()
        apis = [Api(a.url, b.url) for a, b in zip(replicas["ingestion"], replicas["reporting"], strict=True)]
        for api, request in zip(cycle(apis), with_mistakes(2, rounds=1)):
            content = json.dumps(request.body, default=datetime.isoformat)
            reply = api.http.request(request.method, f"{api.ingestion}/v1/{request.path}", content=content)
            assert (reply.status_code, reply.json().get("rejected", [])) == (request.answers[0], []), reply.text
        assert [results(api) for api in apis] == [calm.expected] * REPLICAS
        assert len(apis[0].get("status")["services"]) == len(SERVICES) * REPLICAS
        assert all(redis.Redis(port=node.port).keys("*:reliability:*") for node in nodes)


def test_two_stacks_cannot_share_a_folder(calm, fleet, wearwise):
    second = wearwise("up", "--fleet", fleet, "--data", calm.data, "--port", 0, "--ingest-port", 0)
    assert second.code == 2
    assert "in use by another stack" in second.err


def test_a_backup_of_a_running_stack_restores_whole_and_sigterm_stops_everything(calm, fleet, wearwise, tmp_path):
    backup = tmp_path / "backup.jsonl.gz"
    (tmp_path / "mine.csv").write_text("machine")
    assert "not a wearwise backup" in wearwise("backup", tmp_path / "mine.csv", "--data", calm.data).err
    assert wearwise("backup", backup, "--data", calm.data, "--json").json["machines"] == len(MACHINES)
    restored = Up(tmp_path, fleet)
    assert wearwise("restore", backup, "--data", restored.data).code == 0
    assert "already holds a fleet" in wearwise("restore", backup, "--data", restored.data).err
    with restored:
        assert results(restored) == calm.expected
        children = restored.children()
        assert {os.getpgid(child.pid) for child in children} == {restored.process.pid}
        os.killpg(restored.process.pid, signal.SIGTERM)
        assert restored.process.wait(30) == 0
        assert not [child for child in children if child.is_running()]
        assert '"level": "error"' not in restored.log.read_text()
