"""The alert service alone, on a real Redis, with a clock that tests set."""

import secrets
from contextlib import asynccontextmanager
from datetime import UTC, date, datetime, timedelta
from itertools import count

from wearwise.bus.bus import connect
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.topics import FLEET
from wearwise.catalog.library import builtin_model
from wearwise.fleet.machine import Clock, Machine
from wearwise.messages.alerts import Alert, AlertsFound, Loss
from wearwise.messages.fleet import FleetChanged
from wearwise.settings import Settings
from wearwise_reporting.alerts.service import AlertService
from wearwise_reporting.store import ReadModels

NOW = datetime(2026, 3, 2, 12, tzinfo=UTC)
"""A Monday."""
SITES = {"w1": "North", "w2": "North", "w3": "South"}

_REVISIONS = count(1)


def alert(machine, kind="silent", days_ago=2, **fields):
    began = NOW - timedelta(days_ago)
    usual = {"id": f"{kind}-{machine}-{days_ago}", "title": kind, "reason": "Why.", "raised": began}
    usual |= {
        "is_suspicion": kind != "out_of_order",
        "is_downtime": True,
        "loss": Loss(takings_per_day=20, lost_share=0.5),
    }
    return Alert(kind=kind, site=SITES[machine], machine=machine, began=began, **usual | fields)


class Alerting:
    def __init__(self, bus):
        self.bus, self.fleet_log = bus, FleetLog(bus)
        self.read = ReadModels(bus, self.fleet_log)
        self.alerts = AlertService(bus, self.fleet_log, self.read)

    async def set_time(self, time):
        await self.bus.publish(FLEET, FleetChanged(clock=Clock(replay=True, as_of=time)))

    async def find(self, *alerts, site="North", **records):
        await self.alerts.on_alerts([AlertsFound(revision=next(_REVISIONS), site=site, alerts=alerts, **records)])


@asynccontextmanager
async def alerting(redis_url, **settings):
    async with connect(Settings(redis_url=redis_url, prefix=secrets.token_hex(4), **settings)) as bus:
        machines = [Machine(machine=m, site=s, model="washer", installed=date(2020, 1, 1)) for m, s in SITES.items()]
        await bus.publish(FLEET, FleetChanged(machines=machines, models=[builtin_model("washer")]))
        service = Alerting(bus)
        await service.set_time(NOW)
        yield service
