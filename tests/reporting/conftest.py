from unittest.mock import patch

import pytest

from tests.reporting.in_process import reporting_service
from tests.servers import embedded_redis


@pytest.fixture(scope="session")
def redis_url(tmp_path_factory):
    with embedded_redis(tmp_path_factory.mktemp("reporting")) as server:
        yield server.url


@pytest.fixture(scope="module")
def reporting(redis_url, request):
    """One service and one store for a module. Each test adds machines of its own, on a site of its own."""
    no_other_service_to_wait_for = patch("wearwise_reporting.dashboard.forms._REPORTS_WAIT_SECONDS", 0)
    with no_other_service_to_wait_for, reporting_service(redis_url, prefix=request.path.stem) as service:
        yield service
