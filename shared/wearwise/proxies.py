"""Which proxy the environment names for an address. httpx reads the same variables, but fails on common values."""

import ipaddress
from contextlib import suppress
from urllib.request import getproxies

import httpx

from wearwise.errors import InputError

_SCHEMES = ("http", "https", "socks5", "socks5h")
_DEFAULT_PORTS = {"http": 80, "https": 443}


def proxy_for(url: httpx.URL) -> httpx.Proxy | None:
    """By HTTP_PROXY, HTTPS_PROXY, ALL_PROXY and NO_PROXY. This host is always reached directly."""
    proxies = getproxies()
    kind = url.scheme if url.scheme in proxies else "all"
    exempt = ["localhost", "127.0.0.0/8", "::1", *proxies.get("no", "").lower().replace(",", " ").split()]
    if kind not in proxies or any(_covers(entry, url) for entry in exempt):
        return None
    scheme, _, address = proxies[kind].rpartition("://")
    scheme = {"": "http", "socks": "socks5"}.get(scheme, scheme).lower()
    with suppress(httpx.InvalidURL):
        if scheme in _SCHEMES:
            return httpx.Proxy(f"{scheme}://{address}")
    raise InputError(
        f"{kind.upper()}_PROXY is not a proxy that wearwise can use. "
        "Write it like http://host:3128 or socks5://host:1080, or add the address to NO_PROXY."
    )


def _covers(entry: str, url: httpx.URL) -> bool:
    """An entry is `*`, an address or a network, or a name with those under it. Any but a network may have a port."""
    name = entry.rpartition("://")[2].removesuffix(f":{url.port or _DEFAULT_PORTS.get(url.scheme)}")
    for spelling in (entry, name):
        with suppress(ValueError):
            if ipaddress.ip_address(url.host) in ipaddress.ip_network(spelling.strip("[]"), strict=False):
                return True
    return entry == "*" or f".{url.host}".endswith(f".{name.lstrip('*.')}")
