"""Reading a service log's free text, beside a log of the same size that states its kinds and parts."""

import csv
import os
import random
import subprocess
import tempfile
from datetime import date, timedelta
from pathlib import Path

from tests.bench.figures import Figure
from tests.conftest import ROOT
from tests.stacks import WEARWISE

ROWS = 100_000
MACHINES = 1000


def check(folder, header, cells):
    """The command's processor seconds. It uses one core, so on an idle machine that is how long it takes."""
    rng = random.Random(0)
    with (folder / "log.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["Date", "Machine", *header, "Cost"])
        for number in range(ROWS):
            day = date(2021, 1, 1) + timedelta(rng.randrange(1500))
            writer.writerow([day, f"w{number % MACHINES}", *cells(rng, number), rng.randrange(200)])
    command = [*WEARWISE, "check", folder / "log.csv", "--fleet", folder / "fleet.csv", "--json"]
    before = os.times()
    subprocess.run(command, check=True, capture_output=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def run():
    with (ROOT / "tests/cases/log/set-1/log.csv").open(encoding="utf-8") as file:
        notes = [row["Notes"] for row in csv.DictReader(file)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        machines = "".join(f"w{number},Site {number // 40},washer,2020-01-01\n" for number in range(MACHINES))
        (folder / "fleet.csv").write_text(f"machine,site,model,installed\n{machines}")
        stated = check(folder, ["Kind", "Part"], lambda *_: ["replacement", "belt"])
        repeated = check(folder, ["Notes"], lambda rng, number: [f"{rng.choice(notes)} (#{number})"])
        # A price is part of a reading, so none of these is remembered from another row.
        distinct = check(folder, ["Notes"], lambda rng, number: [f"{rng.choice(notes)} ${number}"])
    yield Figure(f"`wearwise check` on {ROWS:,} rows that state kinds and parts", f"{stated:.1f} s")
    yield Figure(f"  on free text, with {len(notes)} notes repeated", f"{repeated:.1f} s", "under 30 s", repeated < 30)
    yield Figure("  on free text, with no two rows alike", f"{distinct:.1f} s", "under 30 s", distinct < 30)
