"""What each version stored still opens, whole."""

import gzip
import json
import signal
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.fixtures.write import lasting
from tests.stacks import Up
from wearwise.bus.bus import STORE_VERSION
from wearwise_cli.stack.backup import stored_version

VERSIONS = sorted((ROOT / "tests/fixtures").glob("v*"))
KILLED_PART_WAY = """
import os, signal, sys
from wearwise.bus.bus import Bus
from wearwise_cli.main import main

Bus.publish = lambda *_: os.killpg(0, signal.SIGKILL)  # With Redis: the reports are dropped, and not yet asked for.
main(["dead-letters", "--data", sys.argv[1]])
"""


@pytest.mark.parametrize("version", VERSIONS, ids=lambda path: path.name)
@pytest.mark.parametrize("stored", ["data.tar.gz", "backup.jsonl.gz"])
def test_a_stored_fixture_opens(wearwise, tmp_path, version, stored):
    up = Up(tmp_path, version / "fleet.csv", solver_seconds=0.1)
    if stored == "data.tar.gz":
        subprocess.run(["tar", "-xzf", version / stored, "-C", tmp_path], check=True)
        if version.name != f"v{STORE_VERSION}":
            killed = subprocess.run([sys.executable, "-c", KILLED_PART_WAY, up.data], process_group=0)
            assert killed.returncode == -signal.SIGKILL
            assert f"v{stored_version(next((up.data / 'backups').glob('before-migration*')))}" == version.name
    else:
        assert wearwise("restore", version / stored, "--data", up.data).code == 0
    with up:
        found, expected = lasting(up), json.loads((version / "expected.json").read_text())
        assert {name: found[name] for name in expected} == expected
        assert up.get("status")["dead_letters"] == 0
        assert up.undeclared_keys() == []


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda lines: lines[:-1], "not a whole wearwise backup"),
        (lambda lines: [lines[0], *lines[2:]], "not a whole wearwise backup"),
        (lambda lines: [lines[0].replace(b'"version": 1', b'"version": 99'), *lines[1:]], "Upgrade it"),
    ],
)
def test_a_backup_that_is_cut_or_too_new_changes_nothing(wearwise, tmp_path, spoil, message):
    lines = gzip.decompress((VERSIONS[0] / "backup.jsonl.gz").read_bytes()).splitlines(keepends=True)
    (tmp_path / "bad.gz").write_bytes(gzip.compress(b"".join(spoil(lines))))
    outcome = wearwise("restore", tmp_path / "bad.gz", "--data", tmp_path / "data")
    assert (outcome.code, message in outcome.err, (tmp_path / "data").exists()) == (2, True, False)
