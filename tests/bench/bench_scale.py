"""Memory, time and the operator's waits, at 1,000 and at 10,000 machines."""

import statistics
import time

import redis

from tests.bench.figures import Figure, timed
from tests.bench.loads import Load, resident_mb
from tests.servers import eventually
from tests.stacks import event

WEEK = 7


def stored_mb(up):
    with redis.Redis.from_url(up.redis_url) as client:
        return client.info("memory")["used_memory"] / 1e6


def home_page_ms(up):
    return 1000 * statistics.median(timed(lambda: up.http.get(up.reporting).raise_for_status())[1] for _ in range(9))


def breakdown_seconds(up, machine):
    time.sleep(1)  # By now the whole fleet is being replanned for the failure before.

    def report_and_wait():
        up.post("events", event(machine.machine, "failure", "belt"))
        eventually(lambda: any(order["urgent"] for order in up.orders(machine.site)), pause=0.02)

    return timed(report_and_wait)[1]


def waits(up, load):
    count, page = len(load.machines), home_page_ms(up)
    yield Figure(f"home page, {count:,} machines", f"{page:.0f} ms", "at most 300", page <= 300)
    worst = max(breakdown_seconds(up, machine.listed) for machine in load.machines[1:201:20])
    target = ("at most 2", worst <= 2) if count <= 1000 else ()
    yield Figure(f"failure to work order, {count:,} machines, worst of 10", f"{worst:.2f} s", *target)


def run():
    load = Load(1000)
    with load.stack() as up:
        small = load.send(up, [WEEK]), up.peak_mb
        yield Figure("1,000 machines, one day", f"{small[0]:.0f} s, {small[1]:.0f} MB at the peak")
        first = stored_mb(up)
        seconds = load.send(up, range(WEEK - 1, 0, -1))
        yield Figure("six more days", f"{(WEEK - 1) * load.readings_per_day / seconds:,.0f} readings a second")
        measured = f"{up.peak_mb:.0f} MB at the peak, {resident_mb(up):.0f} MB at the end"
        yield Figure("all processes, with a week", measured, "under 1,000", up.peak_mb < 1000)
        growth = (stored_mb(up) - first) / (WEEK - 1)
        yield Figure("Redis's data", f"{stored_mb(up):.0f} MB, growing {growth:.1f} MB a day")
        yield from waits(up, load)
    load = Load(10_000)
    with load.stack() as up:
        large = load.send(up, [WEEK]), up.peak_mb
        measured = f"{large[0]:.0f} s, {large[1]:.0f} MB at the peak, {stored_mb(up):.0f} MB in Redis"
        yield Figure("10,000 machines, one day", measured)
        for what, before, after in zip(("time", "memory"), small, large, strict=True):
            yield Figure(
                f"{what} over 1,000 machines'", f"{after / before:.1f} times", "at most 12", after <= 12 * before
            )
        yield from waits(up, load)
