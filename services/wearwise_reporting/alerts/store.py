"""Where alerts are kept. Those that rules found can be made again; people's reports and verdicts cannot."""

from collections.abc import Sequence
from datetime import datetime

from wearwise.bus.bus import Bus
from wearwise.bus.latest import LatestRecords
from wearwise.messages.alerts import Alert, AlertsFound
from wearwise_reporting.alerts.downtime import SiteDowntime
from wearwise_reporting.alerts.reported import StoredReport
from wearwise_reporting.alerts.verdicts import Verdict


class AlertStore:
    """The alerts' keys in Redis. Each site's open alerts are also kept apart, so that listing them reads no history."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._all = LatestRecords(bus, "reporting", "alerts", AlertsFound)
        self._open = LatestRecords(bus, "reporting", "open-alerts", AlertsFound)
        self.outages = LatestRecords(bus, "reporting", "downtime", SiteDowntime)
        self._reports = bus.key("alerts", "reporting", "reports")
        self._verdicts = bus.key("alerts", "reporting", "verdicts")

    async def put_found(self, messages: Sequence[AlertsFound]) -> None:
        """Store the alerts that the rules found for each site, unless a later revision is there."""
        await self._all.put((each.site, each.revision, each) for each in messages)
        await self._open.put((each.site, each.revision, _open_only(each)) for each in messages)
        await self.outages.put((each.site, each.revision, SiteDowntime.of(each)) for each in messages)

    async def found(self, sites: Sequence[str], *, only_open: bool) -> list[Alert]:
        """Read the alerts that the rules found at these sites, before any verdict."""
        table = self._open if only_open else self._all
        return [alert for message in (await table.get(sites)).values() for alert in message.alerts]

    async def add_report(self, report: StoredReport) -> None:
        """Store a person's report, ranked by the time of its alert's first."""
        await self._bus.redis.zadd(self._reports, {report.model_dump_json(): report.first.timestamp()})

    async def reports(self, first_after: datetime | None = None) -> list[StoredReport]:
        """Read all the reports, or those of the alerts that were first reported after a time."""
        earliest = first_after.timestamp() if first_after else "-inf"
        stored = await self._bus.redis.zrangebyscore(self._reports, earliest, "+inf")
        return [StoredReport.model_validate_json(each) for each in stored]

    async def put_verdict(self, verdict: Verdict) -> None:
        await self._bus.redis.hset(self._verdicts, verdict.alert.id, verdict.model_dump_json())

    async def drop_verdict(self, id_: str) -> None:
        await self._bus.redis.hdel(self._verdicts, id_)

    async def verdicts(self, ids: Sequence[str] | None = None) -> dict[str, Verdict]:
        """Read all the verdicts, or those on some alerts, by the alert's id."""
        if ids is None:
            stored = await self._bus.redis.hvals(self._verdicts)
        elif ids:
            stored = await self._bus.redis.hmget(self._verdicts, ids)
        else:
            return {}
        return {verdict.alert.id: verdict for verdict in map(Verdict.model_validate_json, filter(None, stored))}


def _open_only(message: AlertsFound) -> AlertsFound:
    return message.model_copy(update={"alerts": [alert for alert in message.alerts if not alert.cleared]})
