import gc
import json
import logging
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
import structlog
from hypothesis import HealthCheck, settings

from wearwise_cli.main import main

# As the command does, and before NumPy loads: on small matrices, idle BLAS threads burn more time than the work.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ROOT = Path(__file__).parent.parent

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share a stack run in one process, so that it starts once. Slow ones go first, so that none is last."""

    def group(item):
        shared = {"stack", "calm"} & set(item.fixturenames)
        return shared.pop() if shared else item.path.stem

    for item in items:
        if "stack" in item.path.parent.name:
            item.add_marker(pytest.mark.xdist_group(group(item)))
    # Schemathesis finds the ids of imports and undoes them, so nothing may use the shared stack after it.
    items.sort(key=lambda item: (item.path.stem == "test_contracts", not item.get_closest_marker("whole_fleet")))
    items.sort(key=lambda item: (group(item) not in ("stack", "calm"), item.path.parent.name != "stack"))


def pytest_collection_finish():
    """Spares the garbage collector from walking every imported library, again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def plain_logs():
    """Of every level, whatever the test before set up, and with no slow, coloured tracebacks."""
    structlog.reset_defaults()
    structlog.configure(processors=[structlog.processors.format_exc_info, structlog.processors.KeyValueRenderer()])


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def wearwise(capfd):
    """Runs the command in this process: `wearwise("solve", "repair", path, "--json").json`."""

    def run(*arguments):
        capfd.readouterr()
        structlog.reset_defaults()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Outcome(stopped.value.code or 0, *capfd.readouterr())

    yield run
    # A command may have pointed the logs at this test's captured output.
    logging.basicConfig(handlers=[logging.NullHandler()], force=True)


@pytest.fixture(scope="session")
def public_data():
    """Other people's data sets, which lie beside the checkout and are never committed."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data sets are not beside this checkout; see docs/developer/development.md")
    return folder
