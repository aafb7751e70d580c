"""The services that WEARWISE_NOTIFY names, through Apprise. Their URLs hold secrets, so nothing here shows one."""

import asyncio
import hashlib
import logging
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from wearwise.errors import InputError
from wearwise_reporting.notifications.wording import Notification, without_markup

if TYPE_CHECKING:
    from apprise import Apprise

TIMEOUT_SECONDS = 20
"""For one message to one service."""


@dataclass(frozen=True)
class Channel:
    """One notification service. `id` stands for its URL in the store, and `name` in what people read."""

    id: str
    name: str
    _apprise: "Apprise" = field(repr=False)

    async def send(self, notification: Notification) -> bool:
        """Send a notification as plain text, and return whether the service took it."""
        result = await asyncio.to_thread(
            self._apprise.notify,
            body=without_markup(notification.body),
            title=without_markup(notification.title),
            notify_type="warning" if notification.is_warning else "info",
            body_format="text",
            interpret_escapes=False,
            timeout=TIMEOUT_SECONDS,
        )
        return bool(result)


def open_channels(urls: str) -> list[Channel]:
    """Make a channel of each URL in a list parted by spaces or commas. Nothing is sent."""
    from apprise import Apprise, AppriseAsset  # Here, since it takes memory that most stacks need not spend.
    from apprise.utils.parse import parse_urls

    for library in ("apprise", "urllib3"):  # Their warnings quote addresses.
        logging.getLogger(library).setLevel(logging.CRITICAL + 1)
    asset = AppriseAsset(app_id="wearwise", app_desc="wearwise", app_url="", image_url_mask="", image_url_logo="")
    channels = []
    for number, url in enumerate(dict.fromkeys(parse_urls(urls)), 1):  # type: ignore[no-untyped-call]
        apprise = Apprise(asset=asset)
        if not apprise.add(url):
            raise InputError(
                f"Address {number} in WEARWISE_NOTIFY is not one that Apprise can use. Write it like "
                "ntfys://ntfy.sh/TOPIC or mailtos://USER:PASSWORD@HOST; docs/operator/notifications.md has others."
            )
        name = f"{apprise[0].service_name} (address {number})"
        channels.append(Channel(hashlib.sha256(url.encode()).hexdigest()[:12], name, apprise))
    return channels
