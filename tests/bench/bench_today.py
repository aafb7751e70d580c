"""The home page on a bad day at 10,000 machines, from the reporting service alone. `scale` has it in a whole stack."""

import statistics
import tempfile
import time
from datetime import UTC, date, datetime

from tests.bench.figures import Figure, isolated, timed
from tests.reliability.machines import NOW, assessed, happened, washers
from tests.reporting.in_process import job, reporting_service
from tests.servers import embedded_redis
from wearwise.bus.topics import ALERTS
from wearwise.catalog.library import builtin_model
from wearwise.fleet.machine import Machine
from wearwise.logs import configure_logs
from wearwise.messages.alerts import BREAKDOWN, Alert, AlertChart, AlertsFound, Loss
from wearwise.messages.fleet import FleetChanged
from wearwise.messages.use import Trade
from wearwise.service.runner import tune_garbage_collection
from wearwise_reporting.reports import MachineRow

SITES, MACHINES_PER_SITE, OPTIONAL_JOBS = 500, 20, 5
REQUESTS = 15
TARGET_MS = 300


def fill(service):
    """Each site has a broken machine, one that seems dead, and an urgent order."""
    sites = {f"Site {n}": [f"m-{n}-{place}" for place in range(MACHINES_PER_SITE)] for n in range(SITES)}
    common = {"model": "washer", "installed": date(2023, 1, 2)}
    machines = [Machine(machine=name, site=site, **common) for site, names in sites.items() for name in names]
    service.change_fleet(FleetChanged(machines=machines, models=[builtin_model("washer")]))
    now = datetime.now(UTC)
    trade = Trade(sources=["power"], last_seen=now, turns_per_day=4.2, takings=900, takings_per_day=14.7)
    working, broken = (
        MachineRow.of(assessed(washers(1), "w-0", events).health).model_copy(
            update={"trade": trade, "last_reading": now}
        )
        for events in ([], [happened("failure", None, NOW)])
    )
    for site, names in sites.items():
        rows = {name: (working if place else broken) for place, name in enumerate(names)}
        own = [(name, 1, row.model_copy(update={"machine": name, "site": site})) for name, row in rows.items()]
        service.call(service.app.state.read.rows.put, own)
        optional = [job(name, "belt", "replacement", reason="Worn. " * 20) for name in names[2 : 2 + OPTIONAL_JOBS]]
        service.plan(site, job(names[0], broken_since=NOW), *optional)
        alerts = [alert(BREAKDOWN, site, names[0]), alert("silent", site, names[1])]
        service.call(service.handlers[ALERTS.name], [AlertsFound(revision=1, site=site, alerts=alerts)])


def alert(kind, site, machine):
    chart = AlertChart(label="Starts", values=[4] * 28, fault_from=24, first_day=NOW.date(), last_day=NOW.date())
    words = {"title": kind, "reason": "Passed over. " * 10, "chart": chart, "loss": Loss(takings_per_day=14.7)}
    return Alert(id=machine, kind=kind, site=site, machine=machine, began=NOW, raised=NOW, is_downtime=True, **words)


def milliseconds(client, address):
    """The medians of the wait and of this process's CPU time."""
    waits, work = [], []
    for _ in range(REQUESTS):
        started = time.process_time()
        waits.append(timed(lambda: client.get(address).raise_for_status())[1])
        work.append(time.process_time() - started)
    return 1000 * statistics.median(waits), 1000 * statistics.median(work)


def measure():
    configure_logs("reporting", "error")
    with (
        tempfile.TemporaryDirectory() as folder,
        embedded_redis(folder) as server,
        reporting_service(server.url) as service,
    ):
        fill(service)
        tune_garbage_collection()
        return [milliseconds(service.client("viewer"), address) for address in ("/", "/machines")]


def run():
    (home, baseline), _, _ = isolated(measure)
    for what, (wait, work), target in (
        ("home page", home, (f"at most {TARGET_MS}", home[0] <= TARGET_MS)),
        ("baseline: a page of the machines alone", baseline, ()),
    ):
        yield Figure(what, f"{wait:.0f} ms, {work:.0f} of CPU", *target)
