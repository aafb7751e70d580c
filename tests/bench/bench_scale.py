"""Memory, time and the operator's waits, for one idle store and for 1,000 machines on plugs."""

import statistics
import time

import redis

from tests.bench.figures import Figure, timed
from tests.bench.loads import Load, memory_mb
from tests.servers import eventually
from tests.stacks import event

WEEK = 7
IDLE_SECONDS = 15


def stored_mb(up):
    with redis.Redis.from_url(up.redis_url) as client:
        return client.info("memory")["used_memory"] / 1e6


def home_page_ms(up):
    return 1000 * statistics.median(timed(lambda: up.http.get(up.reporting).raise_for_status())[1] for _ in range(9))


def breakdown_seconds(up, machine, site):
    time.sleep(1)  # By now the whole fleet is being replanned for the failure before.

    def report_and_wait():
        up.post("events", event(machine, "failure", "belt"))
        eventually(lambda: any(order["urgent"] for order in up.orders(site)), 600, pause=0.02)

    return timed(report_and_wait)[1]


def idle_store():
    with Load(40).stack() as up:
        up.http.get(up.reporting).raise_for_status()
        time.sleep(IDLE_SECONDS)
        resident, proportional = memory_mb(up)
    measured = f"{resident:.0f} MB resident, {proportional:.0f} MB proportional"
    return Figure("an idle store of 40 machines", measured, "350 resident", resident <= 350)


def peaks(up):
    return f"{up.peak_mb:.0f} MB resident and {up.peak_proportional_mb:.0f} MB proportional at the peak"


def run():
    yield idle_store()
    load = Load(1000)
    with load.stack() as up:
        seconds = load.send(up, [WEEK])
        yield Figure("1,000 machines, one day", f"{seconds:.0f} s, {peaks(up)}", "550 resident", up.peak_mb <= 550)
        first = stored_mb(up)
        load.send(up, range(WEEK - 1, 0, -1))
        yield Figure("with a week", peaks(up), "1,000 resident", up.peak_mb < 1000)
        growth = (stored_mb(up) - first) / (WEEK - 1)
        yield Figure("Redis's data", f"{stored_mb(up):.0f} MB, growing {growth:.1f} MB a day")
        broken = [machine.listed for machine in load.machines[1:201:20]]
        worst = max(breakdown_seconds(up, each.machine, each.site) for each in broken)
        yield Figure("failure to work order, worst of 10", f"{worst:.2f} s", "at most 2", worst <= 2)
