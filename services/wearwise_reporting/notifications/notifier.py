"""Sending each new alert to each channel, at least once, with those of one site in one message."""

import asyncio
from collections.abc import Iterable, Sequence

import structlog
from prometheus_client import Counter

from wearwise.bus.bus import Bus, retry_during_outage
from wearwise.bus.dead_letters import DeadLetters
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.queue import WorkItem, WorkQueue
from wearwise.bus.warnings import warn
from wearwise.fleet.fleet import Fleet
from wearwise.logs import new_correlation_id
from wearwise.messages.alerts import Alert
from wearwise_reporting.alerts.service import AlertService
from wearwise_reporting.notifications import timing, wording
from wearwise_reporting.notifications.channels import Channel
from wearwise_reporting.notifications.outbox import Outbox, OutboxEntry

MAX_ATTEMPTS = 35
"""The waits between them double from one second to an hour, so the last comes about a day after the first."""

_LONGEST_WAIT_SECONDS = 3600
_WARN_FROM_ATTEMPT = 5
_TICK_SECONDS = 60
_SENT = Counter("wearwise_notifications", "Messages given to notification services.", ["outcome"])

log = structlog.get_logger()


class Notifier:
    """Moves new alerts through the outbox to the channels.

    Each channel has a queue of its own, outside the backlog, so a service that is down holds up no report and no
    other service.
    """

    def __init__(self, bus: Bus, fleet_log: FleetLog, alerts: AlertService, channels: Sequence[Channel]) -> None:
        self._bus, self._fleet_log, self._alerts = bus, fleet_log, alerts
        self.channels = {channel.id: channel for channel in channels}
        self._outbox = Outbox(bus)
        self.queues = {id_: WorkQueue(bus, f"notify-{id_}", debounce=False) for id_ in self.channels}

    async def enqueue(self, alerts: Iterable[Alert], correlation_id: str) -> None:
        """Put the alerts that people should hear of in the outbox. It is idempotent."""
        now = (await self._fleet_log.current()).now()
        news = {alert.id: alert for alert in alerts if timing.should_notify(alert, now)}
        entries = [OutboxEntry(channel, alert.id, alert.site) for alert in news.values() for channel in self.channels]
        if not entries:
            return
        for entry in await self._outbox.add(entries, now):
            await self._send_within(timing.delay_seconds(news[entry.subject]), entry, correlation_id)

    async def send(self, batch: list[WorkItem]) -> None:
        """Send what waits for one channel and one site as a single message, or put it off until quiet hours end."""
        [work] = batch
        fleet = await self._fleet_log.current()
        entries = await self._outbox.waiting_in(work.name)
        if not entries:
            return
        channel, site = self.channels[entries[0].channel], entries[0].site
        if seconds := self._quiet_seconds_left(fleet, site):
            await self._send_within(seconds, entries[0], work.correlation_id)
            return
        notification: wording.Notification | None
        if site:
            notification = await self._of_alerts(entries, fleet)
        else:
            notification = await self._summary(fleet)
        if notification is None:
            return
        if await self._deliver(channel, notification):
            await self._outbox.finish(entries)
        else:
            await self._retry_with_backoff(work, channel)

    async def test(self) -> dict[str, bool]:
        """Send a message to each channel now, even in quiet hours. Returns whether each took it, by name."""
        channels = self.channels.values()
        sent = await asyncio.gather(*(self._deliver(channel, wording.TEST) for channel in channels))
        return {channel.name: is_sent for channel, is_sent in zip(channels, sent, strict=True)}

    async def run_schedule(self) -> None:
        """Resume what a restored store had waiting, and then add the weekly summary whenever it is due."""
        await retry_during_outage(self.resume)
        while self._bus.settings.notify_weekly:
            await retry_during_outage(self.summarize_if_due)
            await asyncio.sleep(_TICK_SECONDS)

    async def resume(self) -> None:
        """Queue all that waits in the outbox, dropping what is for an address that is no longer in the settings."""
        waiting = await self._outbox.waiting()
        await self._outbox.forget([entry for entry in waiting if entry.channel not in self.channels])
        for entry in waiting:
            if entry.channel in self.channels:
                await self._send_within(timing.DEBOUNCE_SECONDS, entry, new_correlation_id())

    async def summarize_if_due(self) -> None:
        """Put the weekly summary in the outbox if its time has come. Each day's goes in only once."""
        fleet = await self._fleet_log.current()
        local = fleet.now().astimezone(fleet.zone_of())
        if fleet.machines and timing.is_summary_due(self._bus.settings.notify_weekly or "", local):
            entries = [OutboxEntry(channel, local.date().isoformat(), "") for channel in self.channels]
            for entry in await self._outbox.add(entries, local):
                await self._send_within(timing.DEBOUNCE_SECONDS, entry, new_correlation_id())

    async def _send_within(self, seconds: float, entry: OutboxEntry, correlation_id: str) -> None:
        await self.queues[entry.channel].mark({entry.group: correlation_id}, within=seconds)

    def _quiet_seconds_left(self, fleet: Fleet, site: str) -> float:
        machine = next((fleet.machines[id_] for id_ in fleet.sites.get(site, ())), None)
        return timing.quiet_seconds_left(self._bus.settings.quiet_hours, fleet.now().astimezone(fleet.zone_of(machine)))

    async def _of_alerts(self, entries: Sequence[OutboxEntry], fleet: Fleet) -> wording.Notification | None:
        """Word the entries' alerts as they are now. None if none is still worth sending.

        An alert that has vanished may yet return, as after a rebuild, so its entry is forgotten and not finished.
        """
        listed = {alert.id: alert for alert in await self._alerts.all(site=entries[0].site)}
        await self._outbox.forget([entry for entry in entries if entry.subject not in listed])
        subjects = {entry.subject for entry in entries}
        worth = [each for each in listed.values() if each.id in subjects and timing.should_still_notify(each)]
        if not worth:
            await self._outbox.finish(entries)
            return None
        return wording.of_alerts(worth, fleet, self._bus.settings.public_url)

    async def _summary(self, fleet: Fleet) -> wording.Notification:
        alerts, sites = await self._alerts.all(), await self._alerts.availability()
        return wording.weekly_summary(alerts, sites, fleet, fleet.now(), self._bus.settings.public_url)

    async def _deliver(self, channel: Channel, notification: wording.Notification) -> bool:
        is_sent = await channel.send(notification)
        _SENT.labels("sent" if is_sent else "failed").inc()
        return is_sent

    async def _retry_with_backoff(self, work: WorkItem, channel: Channel) -> None:
        """Queue a failed message again with exponential backoff, or make it a dead letter after MAX_ATTEMPTS."""
        entries = await self._outbox.waiting_in(work.name)
        attempt = await self._outbox.count_failure(entries)
        wait = min(2 ** (attempt - 1), _LONGEST_WAIT_SECONDS)
        log.warning("a notification failed", correlation_id=work.correlation_id, channel=channel.name, attempt=attempt)
        if attempt >= MAX_ATTEMPTS:
            error = f"A notification to {channel.name} failed {attempt} times."
            queue = self.queues[channel.id].name
            await DeadLetters(self._bus).add("work", queue, 0, "reporting", work.name.encode(), error)
            return
        if attempt >= _WARN_FROM_ATTEMPT:
            text = f"Notifications to {channel.name} fail. Check WEARWISE_NOTIFY, and send a test from the Alerts page."
            await warn(self._bus, text, wait + _TICK_SECONDS)
        await self._send_within(wait, entries[0], work.correlation_id)
