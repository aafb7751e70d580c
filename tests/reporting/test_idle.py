"""An idle service loads no library that only some pages or settings need."""

import subprocess
import sys

ON_DEMAND = {"apprise", "babel", "httpx", "icalendar", "numpy", "openpyxl", "rapidfuzz", "requests", "scipy", "segno"}

# In a process of its own, since the tests' helpers load httpx. It calls the app directly for the same reason.
SERVE_TODAY = """
import asyncio, sys
from unittest.mock import Mock

import wearwise_cli.main
from wearwise.bus.bus import connect
from wearwise.bus.fleet_log import FleetLog
from wearwise.service.access import Access
from wearwise.service.runner import Runtime
from wearwise.settings import Settings
from wearwise_reporting.app import wire

async def show(message):
    print(message.get("body", b"").decode())

async def serve():
    async with connect(Settings(redis_url=sys.argv[1], prefix=sys.argv[2])) as bus:
        app = wire(Runtime("reporting", bus, Mock(), FleetLog(bus)))
        app.state.access, app.state.bus = Access(bus.settings), bus
        request = {"type": "http", "method": "GET", "path": "/", "query_string": b""}
        await app({**request, "headers": [(b"host", b"localhost")]}, asyncio.Queue().get, show)

asyncio.run(serve())
print(*sys.modules)
"""


def test_starting_and_serving_today_loads_no_optional_library(reporting, redis_url):
    reporting.add("Idle", "i-1")
    command = [sys.executable, "-c", SERVE_TODAY, redis_url, reporting.bus.settings.prefix]
    *page, modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert "Machines in service" in "".join(page)
    loaded = set(modules.split())
    assert "jinja2" in loaded
    assert loaded & ON_DEMAND == set()
