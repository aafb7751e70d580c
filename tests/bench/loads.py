"""A simulated fleet's load on a real stack, and the stack's memory under it."""

import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from itertools import islice
from pathlib import Path

import numpy as np
import psutil

from tests.stacks import Up
from wearwise_simulator.files import write_files
from wearwise_simulator.fleet import simulate_fleet
from wearwise_simulator.power import MINUTES_PER_DAY, day_of_power

MACHINES_PER_SITE = 20
BATCH = 5000
TODAY = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)

_READING = (
    '{{"machine":"{}","time":"YYYY-MM-DDT{:02}:{:02}:00Z","power_w":{:.1f},"energy_kwh":{:.3f},"voltage_v":{:.1f}}}'
)


def _plug(watts, noise):
    """Power, a counter and the mains, with the jitter that keeps real readings from packing well."""
    watts = watts + noise.uniform(0, 1, len(watts))
    return np.column_stack([watts, 200 + watts.cumsum() / 60_000, noise.normal(230, 2, len(watts))])


class Load:
    """One reading a minute from every machine, in the order of time, as gateways would send them."""

    def __init__(self, machines):
        self.machines = simulate_fleet(1, machines // MACHINES_PER_SITE, MACHINES_PER_SITE, TODAY, TODAY)
        self.readings_per_day = machines * MINUTES_PER_DAY
        day = (TODAY - timedelta(30)).date()
        noise = np.random.default_rng(1)
        series = [(each.listed.machine, _plug(day_of_power(each, day)[0], noise)) for each in self.machines]
        lines = (
            _READING.format(name, *divmod(minute, 60), *values[minute].tolist())
            for minute in range(MINUTES_PER_DAY)
            for name, values in series
        )
        self._bodies = [f"[{','.join(batch)}]".encode() for batch in iter(lambda: list(islice(lines, BATCH)), [])]

    @contextmanager
    def stack(self, **settings):
        """`wearwise up` with its defaults, once it has planned for the fleet. `peak_mb` is of all its processes."""
        with tempfile.TemporaryDirectory() as folder:
            fleet = write_files(self.machines, TODAY, TODAY, Path(folder)).fleet
            with Up(folder, fleet, **settings) as up:
                threading.Thread(target=watch_memory, args=[up], daemon=True).start()
                up.settle(1800, pause=0.25)
                yield up

    def send(self, up, days_ago):
        """Seconds from the first request until the reports show the last."""

        def post(day, body):
            body = body.replace(b"YYYY-MM-DD", f"{TODAY - timedelta(day):%Y-%m-%d}".encode())
            while (reply := up.http.post(f"{up.ingestion}/v1/readings", content=body)).status_code == 429:
                time.sleep(float(reply.headers["Retry-After"]))
            return reply.json()["accepted"]

        start = time.perf_counter()
        with ThreadPoolExecutor(2) as senders:
            accepted = sum(senders.map(lambda each: post(*each), ((d, b) for d in days_ago for b in self._bodies)))
        up.settle(1800, pause=0.25)
        seconds = time.perf_counter() - start
        assert accepted == self.readings_per_day * len(days_ago)
        assert up.get("status")["dead_letters"] == 0
        return seconds


def memory_mb(up):
    """Resident and proportional sizes, summed over the stack's processes. A shared page counts once in the second."""
    resident = proportional = 0
    for process in (psutil.Process(up.process.pid), *up.children()):
        with suppress(psutil.Error):
            sizes = process.memory_full_info()
            resident += sizes.rss
            proportional += getattr(sizes, "pss", sizes.rss)
    return resident / 1e6, proportional / 1e6


def watch_memory(up):
    """Keeps the highest of each as `peak_mb` and `peak_proportional_mb`, until the stack ends."""
    up.peak_mb = up.peak_proportional_mb = 0
    with suppress(psutil.Error):
        while up.process.poll() is None:
            resident, proportional = memory_mb(up)
            up.peak_mb = max(up.peak_mb, resident)
            up.peak_proportional_mb = max(up.peak_proportional_mb, proportional)
            time.sleep(1)
