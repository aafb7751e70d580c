import pytest

from tests.optimization.service import Service
from tests.shared.bus.conftest import on_bus, redis_url  # noqa: F401


@pytest.fixture
def on_service(on_bus):  # noqa: F811
    """Runs a coroutine function on the handlers, with keys of this test's own."""
    return lambda scenario: on_bus(lambda bus: scenario(Service(bus)))
