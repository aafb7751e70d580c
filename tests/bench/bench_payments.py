"""Importing a payment export, beside reading the same file with the csv module; and the room that cycles take."""

import csv
import os
import random
import subprocess
import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil
import redis

from tests.bench.figures import Figure, timed
from tests.stacks import WEARWISE, Up

MACHINES = 500
PAYMENTS_EACH = 2000
"""A year at 5.5 turns a day."""
SITE_SIZE = 20


def write_export(path, machines):
    rng, start = random.Random(0), datetime.now(UTC) - timedelta(days=366)
    step = timedelta(days=365) / PAYMENTS_EACH
    with path.open("w") as file:
        file.write("Time,Location,Machine,Amount,Customer\n")
        for turn in range(PAYMENTS_EACH):
            for number in range(machines):
                when = start + step * (turn + 0.8 * rng.random())
                place = f"Room {number // SITE_SIZE},W{number % SITE_SIZE + 1}"
                file.write(f"{when:%Y-%m-%d %H:%M:%S},{place},{rng.choice((3.5, 4, 4.75))},Customer {turn}\n")


def send(path, up):
    """Wall seconds, and the command's CPU seconds and peak megabytes."""
    started = time.perf_counter()
    command = subprocess.Popen([*WEARWISE, "send", path, "--url", up.ingestion], stdout=subprocess.DEVNULL)
    peak = 0
    while not (ended := os.wait4(command.pid, os.WNOHANG))[0]:
        peak = max(peak, psutil.Process(command.pid).memory_info().rss)
        time.sleep(0.2)
    assert ended[1] == 0
    return time.perf_counter() - started, ended[2].ru_utime + ended[2].ru_stime, peak / 1e6


def cpu_seconds(up):
    return {word: sum(up.child(word).cpu_times()[:2]) for word in ("ingestion", "reliability")}


def read_plainly(path):
    with path.open() as file:
        return sum(bool(datetime.fromisoformat(row["Time"])) for row in csv.DictReader(file))


def bytes_of_use(up):
    """In reliability's records and reporting's list."""
    with redis.Redis.from_url(up.redis_url) as store:
        keys = [
            key for pattern in ("*:reliability:use*", "*:reporting:cycles") for key in store.scan_iter(pattern, 1000)
        ]
        return sum(store.memory_usage(key, samples=0) or 0 for key in keys)


def run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = (f"W{n % SITE_SIZE + 1},Room {n // SITE_SIZE},washer,2020-01-01\n" for n in range(MACHINES))
        (folder / "fleet.csv").write_text("machine,site,model,installed\n" + "".join(rows))
        write_export(folder / "tenth.csv", MACHINES // 10)
        write_export(folder / "all.csv", MACHINES)
        count, plain = timed(read_plainly, folder / "all.csv")
        yield Figure(f"Reading {count:,} payments with the csv module", f"{plain:.1f} s")
        with Up(folder, folder / "fleet.csv") as up:
            small_peak = send(folder / "tenth.csv", up)[2]
            before, started = cpu_seconds(up), time.perf_counter()
            wall, cpu, peak = send(folder / "all.csv", up)
            yield Figure("`wearwise send` of them", f"{wall:.0f} s", "under 60 s", wall < 60)
            yield Figure("  peak memory, for a tenth and for all", f"{small_peak:.0f} and {peak:.0f} MB")
            while sum(site["takings"] or 0 for site in up.get("takings")["sites"]) < 4.08 * count:
                time.sleep(1)
            yield Figure("  until the reports have them", f"{time.perf_counter() - started:.0f} s")
            used = ", ".join(f"{word} {total - before[word]:.0f} s" for word, total in cpu_seconds(up).items())
            yield Figure("  CPU time", f"the command {cpu:.0f} s, {used}; load {os.getloadavg()[0]:.1f}")
            size = bytes_of_use(up) / MACHINES / 1000
            yield Figure("A machine's year of cycles, in Redis", f"{size:.0f} kB", "under 100 kB", size < 100)
