"""A large fleet on payments, from an empty store to its last plan: `MACHINES=100000 make bench ONLY=fleet`."""

import os
import tempfile
import threading
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import numpy as np
import psutil

from tests.bench.bench_scale import breakdown_seconds, home_page_ms, stored_mb
from tests.bench.figures import Figure
from tests.bench.loads import BATCH, MACHINES_PER_SITE, TODAY, watch_memory
from tests.stacks import Up

MACHINES = int(os.environ.get("MACHINES", 10_000))
BASELINE = 1000
DAYS, TURNS_A_DAY = 7, 4
OPENS_S, SLOT_S = 8 * 3600, 3 * 3600
"""Each of a day's turns starts within its own three hours."""


def fleet_file(machines, luck):
    """Two washers to each dryer, one to twelve years old."""
    yield "machine,site,model,installed\n"
    for number, days_old in enumerate(luck.integers(365, 12 * 365, machines).tolist()):
        model = ("washer", "washer", "dryer")[number % 3]
        yield f"m-{number},Room {number // MACHINES_PER_SITE},{model},{TODAY - timedelta(days_old):%Y-%m-%d}\n"


def payment_bodies(machines, luck):
    """One room after another, as exports come."""
    days = TODAY.timestamp() - 86_400 * np.arange(DAYS, 0, -1)
    slots = (days[:, None] + OPENS_S + SLOT_S * np.arange(TURNS_A_DAY)).ravel()
    step = BATCH // len(slots)
    for first in range(0, machines, step):
        numbers = range(first, min(first + step, machines))
        times = (slots + luck.uniform(0, SLOT_S / 2, (len(numbers), len(slots)))).astype(int).tolist()
        pairs = ((number, at) for number, own in zip(numbers, times, strict=True) for at in own)
        yield "[" + ",".join(f'{{"machine":"m-{number}","time":{at},"amount":4}}' for number, at in pairs) + "]"


def cpu_seconds(up):
    total = 0
    for process in up.children():
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:4])
    return total


def post(up, body):
    while (reply := up.http.post(f"{up.ingestion}/v1/cycles", content=body)).status_code in (429, 503):
        time.sleep(float(reply.headers["Retry-After"]))
    return reply.json()["accepted"]


def one_fleet(machines):
    luck, started = np.random.default_rng(1), time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        fleet = Path(folder, "fleet.csv")
        fleet.write_text("".join(fleet_file(machines, luck)))
        with Up(folder, fleet) as up:
            threading.Thread(target=watch_memory, args=[up], daemon=True).start()
            accepted = sum(post(up, body) for body in payment_bodies(machines, luck))
            assert accepted == machines * DAYS * TURNS_A_DAY
            imported = time.perf_counter() - started
            up.settle(7200, pause=2)
            planned = time.perf_counter() - started
            assert up.get("status")["dead_letters"] == 0
            assert up.machine(f"m-{machines - 1}")["cycles"] == DAYS * TURNS_A_DAY
            times = f"taken by {imported:.0f} s and planned by {planned:.0f} s, in {cpu_seconds(up):.0f} CPU seconds"
            yield Figure(f"{machines:,} machines and {accepted:,} payments", times)
            sizes = f"{up.peak_mb:.0f} MB resident at the peak, and {stored_mb(up):.0f} MB of data in Redis"
            yield Figure("  memory", sizes)
            yield Figure("  the home page", f"{home_page_ms(up):.0f} ms")
            yield Figure("  from a failure to its work order", f"{breakdown_seconds(up, 'm-0', 'Room 0'):.2f} s")


def run():
    yield from one_fleet(BASELINE)
    yield from one_fleet(MACHINES)
