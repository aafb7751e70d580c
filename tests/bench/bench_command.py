"""How soon the command answers, and its memory on a long file."""

import io
import statistics
import subprocess
import sys
import tempfile
from contextlib import redirect_stdout
from datetime import timedelta
from pathlib import Path

from tests.bench.figures import Figure, isolated, timed
from tests.stacks import WEARWISE, Up, days_ago
from wearwise_cli.main import main


def seconds_to_run(*command):
    return statistics.median(timed(subprocess.run, command, capture_output=True, check=True)[1] for _ in range(5))


def send(path, url):
    try:
        with redirect_stdout(io.StringIO()):
            main(["send", str(path), "--url", url, "--json"])
    except SystemExit as stopped:
        assert not stopped.code


def one_reading():
    imports = seconds_to_run(sys.executable, "-c", "import faststream.redis, fastapi, numpy")
    with tempfile.TemporaryDirectory() as folder:
        fleet, path = Path(folder, "fleet.csv"), Path(folder, "reading.csv")
        fleet.write_text("machine,site,model,installed\nw-1,Shop,washer,2020-01-01\n")
        path.write_text(f"machine,time,power_w\nw-1,{days_ago(1).isoformat()},5\n")
        seconds = seconds_to_run(*WEARWISE, "run", "--fleet", fleet, path)
    measured = f"{seconds:.1f} s, or {seconds / imports:.1f} times one import of FastStream, FastAPI and NumPy"
    return Figure("wearwise run on one reading", measured, "5 times", seconds <= 5 * imports)


def run():
    bare, helping = seconds_to_run(sys.executable, "-c", "pass"), seconds_to_run(*WEARWISE, "--help")
    yield Figure("wearwise --help", f"{helping:.2f} s; Python alone {bare:.2f} s", "at most 0.3", helping <= 0.3)
    yield one_reading()
    with tempfile.TemporaryDirectory() as folder:
        fleet, path, start, peaks = Path(folder, "fleet.csv"), Path(folder, "readings.csv"), days_ago(200), []
        fleet.write_text("machine,site,model,installed\nw-1,Shop,washer,2020-01-01\n")
        with Up(folder, fleet) as up:
            for rows in (100_000, 1_000_000):
                with path.open("w") as file:
                    file.write("Timestamp;Machine;Power (kW)\n")
                    times = (start + timedelta(seconds=10 * row) for row in range(rows))
                    file.writelines(f"{time:%d.%m.%Y %H:%M:%S};w-1;0,{time.minute:02}\n" for time in times)
                _, seconds, peak = isolated(send, path, up.ingestion)
                peaks.append(peak)
                yield Figure(f"sending a file of {rows:,} rows", f"{seconds:.1f} s, {peak:.0f} MB")
    yield Figure(
        "memory for ten times the rows", f"{peaks[1] / peaks[0]:.2f} times", "at most 1.1", peaks[1] <= 1.1 * peaks[0]
    )
