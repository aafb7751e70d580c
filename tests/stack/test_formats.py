"""What each version stored still opens, whole."""

import gzip
import json
import subprocess

import pytest

from tests.conftest import ROOT
from tests.fixtures.write import lasting
from tests.stacks import Up

VERSIONS = sorted((ROOT / "tests/fixtures").glob("v*"))


@pytest.mark.parametrize("version", VERSIONS, ids=lambda path: path.name)
@pytest.mark.parametrize("stored", ["data.tar.gz", "backup.jsonl.gz"])
def test_a_stored_fixture_opens(wearwise, tmp_path, version, stored):
    up = Up(tmp_path, version / "fleet.csv")
    if stored == "data.tar.gz":
        subprocess.run(["tar", "-xzf", version / stored, "-C", tmp_path], check=True)
    else:
        assert wearwise("restore", version / stored, "--data", up.data).code == 0
    with up:
        assert lasting(up) == json.loads((version / "expected.json").read_text())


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
