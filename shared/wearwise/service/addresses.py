"""Where a service listens."""

import socket

from wearwise.errors import InputError


def listen(host: str, port: int) -> socket.socket:
    """Open a listening socket, or raise InputError. Port 0 takes any that is free."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        reason = str(error).partition(" (while")[0]
        raise InputError(f"Cannot listen on {host} port {port}: {reason}. Choose another port.") from None


def base_url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
