"""A real stack, driven from outside as its users drive it."""

import asyncio
import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import quote

import httpx
import psutil
import zmqtt

from tests.servers import Server, eventually, free_port
from wearwise.bus.bus import connect
from wearwise.settings import Settings
from wearwise_cli.stack.keys import undeclared

WEARWISE = [sys.executable, "-m", "wearwise_cli"]
SERVICES = ("ingestion", "reliability", "optimization", "reporting")


def environment(**settings):
    clean = {name: value for name, value in os.environ.items() if not name.startswith("WEARWISE_")}
    if "PYTEST_CURRENT_TEST" in os.environ:  # Benchmarks keep the defaults.
        settings = {"quiet_seconds": 0.1, "solver_idle_seconds": 600} | settings
    return clean | {f"WEARWISE_{name.upper()}": str(value) for name, value in settings.items()}


def service(name, folder, **settings):
    """One `wearwise serve`, not yet started."""
    port = free_port()
    server = Server([*WEARWISE, "serve", name], port, folder, environment(port=port, **settings))
    server.url = f"http://127.0.0.1:{port}"
    return server


class Api:
    def __init__(self, ingestion, reporting, token=None):
        self.ingestion, self.reporting = ingestion, reporting
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.http = httpx.Client(timeout=120, trust_env=False, headers=headers)

    def post(self, path, body):
        response = self.http.post(f"{self.ingestion}/v1/{path}", content=json.dumps(body, default=datetime.isoformat))
        assert response.status_code == 202, response.text
        return response.json()

    def send(self, path, body):
        """Post what must all be accepted, and wait for it to show."""
        assert self.post(path, body).get("rejected", []) == []
        self.settle()

    def get(self, path):
        response = self.http.get(f"{self.reporting}/v1/{path}")
        assert response.status_code == 200, response.text
        return response.json()

    def settle(self, seconds=90, pause=0.15):
        def is_settled():
            with suppress(httpx.TransportError):
                response = self.http.get(f"{self.reporting}/v1/status")
                return response.status_code == 200 and response.json()["backlog"] == 0
            return False

        eventually(is_settled, seconds, pause)

    def add(self, site, *names, model="washer", **fields):
        """Young machines, which need no work, unless `fields` say otherwise."""
        young = {"installed": f"{days_ago(60):%Y-%m-%d}", "hours": 100}
        self.send("fleet", [{"machine": name, "site": site, "model": model, **young, **fields} for name in names])

    def learn_from(self, day):
        self.send("fleet", {"machines": [], "failures_recorded_from": day})

    def machine(self, name):
        return self.get(f"machines/{quote(name, safe='')}")

    def part(self, machine, name):
        return next(part for part in self.machine(machine)["components"] if part["name"] == name)

    def orders(self, site, status="open"):
        return [
            order for order in self.get(f"work-orders?site={quote(site)}")["work_orders"] if order["status"] == status
        ]

    def decide(self, order, action, **body):
        return self.http.post(f"{self.reporting}/v1/work-orders/{order['id']}/{action}", json=body)

    def metrics(self, name):
        [url] = [each["metrics"] for each in self.get("status")["services"] if each["name"] == name]
        return self.http.get(url).text


class Up(Api):
    """`wearwise up`, in a process group of its own."""

    def __init__(self, folder, fleet, *options, **settings):
        ports = free_port(), free_port()
        super().__init__(*(f"http://127.0.0.1:{port}" for port in ports), settings.get("operator_token"))
        self.data, self.log = Path(folder) / "data", Path(folder) / "up.log"
        self.environment = environment(**settings)
        listed = ("--fleet", fleet) if fleet else ()
        words = ("up", *listed, "--data", self.data, "--ingest-port", ports[0], "--port", ports[1], *options)
        self.command = [*WEARWISE, *map(str, words)]

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command, stdout=subprocess.PIPE, stderr=log, env=self.environment, process_group=0
            )
        assert b"wearwise is up" in self.process.stdout.readline(), self.log.read_text()
        if "--redis-url" not in self.command:
            self.redis_url = [self.process.stdout.readline() for _ in range(3)][-1].split()[-1].decode()
        return self

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def child(self, word):
        """The process whose command has this word, once it is running."""

        def find():
            for child in self.children():
                with suppress(psutil.Error):
                    if child.status() != psutil.STATUS_ZOMBIE and word in " ".join(child.cmdline()):
                        return child
            return None

        return eventually(find)

    def undeclared_keys(self):
        async def find():
            async with connect(Settings(redis_url=self.redis_url)) as bus:
                return await undeclared(bus)

        return asyncio.run(find())

    def kill_all(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.communicate()

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.kill_all()
            raise

    def __exit__(self, *_):
        self.http.close()
        self.kill_all()


def days_ago(days):
    """At 08:00 UTC."""
    return datetime.now(UTC).replace(hour=8, minute=0, second=0, microsecond=0) - timedelta(days)


def washes(start, count=1):
    """Times and watts, one a minute: `count` washes of 36 minutes, one every hour."""
    hour = [1.0] * 5 + [70.0] * 2 + [2000.0] * 12 + [220.0] * 16 + [600.0] * 6 + [1.0] * 19
    return [(start + timedelta(minutes=minute), watts) for minute, watts in enumerate(hour * count)]


def readings(machine, start, count=1, **more):
    return [{"machine": machine, "time": time, "power_w": watts, **more} for time, watts in washes(start, count)]


def event(machine, kind, component=None, time=None, **more):
    return {"machine": machine, "time": time or datetime.now(UTC), "kind": kind, "component": component, **more}


def publish_mqtt(port, messages, retain=False, qos=1, **options):
    """Each message is a topic and a payload. Returns once the broker holds them."""

    async def publish():
        async with zmqtt.MQTTClient("127.0.0.1", port, version="3.1.1", **options) as client:
            for topic, payload in messages:
                body = payload if isinstance(payload, str) else json.dumps(payload, default=datetime.isoformat)
                await client.publish(topic, body, qos=zmqtt.QoS(qos), retain=retain)
            await client.ping()

    asyncio.run(publish())
