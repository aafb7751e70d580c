import httpx
import pytest

from wearwise.errors import InputError
from wearwise.proxies import proxy_for


@pytest.fixture
def proxy(monkeypatch):
    """Only chooses: nothing is called."""

    def choose(url, **variables):
        monkeypatch.setattr("wearwise.proxies.getproxies", lambda: variables)
        chosen = proxy_for(httpx.URL(url))
        return chosen and str(chosen.url)

    return choose


@pytest.mark.parametrize(
    ("url", "exempt", "is_direct"),
    [
        ("https://hooks.example/a", "::1,fd00::/8,[2001:db8::1]", False),
        ("https://hooks.example/a", "other.example, .EXAMPLE", True),
        ("https://a.hooks.example", "*.hooks.example", True),
        ("https://myhooks.example", "hooks.example", False),
        ("https://hooks.example", "hooks.example:443", True),
        ("https://hooks.example:8443", "hooks.example:443", False),
        ("https://hooks.example", "*", True),
        ("http://[2001:db8::80]", "2001:db8::80", True),
        ("http://[2001:db8::1]:81", "[2001:db8::1]:81", True),
        ("http://[2001:db8::1]", "2001:db8::/32", True),
        ("http://192.0.2.7", "192.0.2.0/24", True),
        ("http://127.0.0.1:8001", "", True),
        ("http://localhost", "", True),
        ("http://[::1]", "", True),
    ],
)
def test_no_proxy_as_people_write_it(proxy, url, exempt, is_direct):
    assert proxy(url, all="socks://proxy.example:1080", no=exempt) == (
        None if is_direct else "socks5://proxy.example:1080"
    )


def test_the_schemes_own_proxy_comes_first_and_an_unusable_one_is_named(proxy):
    assert proxy("https://hooks.example", https="proxy.example:3128", all="socks4://x") == "http://proxy.example:3128"
    with pytest.raises(InputError, match="ALL_PROXY is not a proxy"):
        proxy("http://hooks.example", https="proxy.example:3128", all="socks4://x")
