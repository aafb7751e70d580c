"""Routes for alerts and availability."""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, ConfigDict, Field

from wearwise.messages.alerts import Alert
from wearwise_reporting.alerts.downtime import Availability
from wearwise_reporting.alerts.service import MAX_SNOOZE_DAYS, SNOOZE_DAYS
from wearwise_reporting.api.paging import Limit, Offset
from wearwise_reporting.context import Ctx
from wearwise_reporting.notifications.notifier import Notifier
from wearwise_reporting.roles import FOR_OPERATORS, FOR_TECHNICIANS, FOR_VIEWERS

router = APIRouter(prefix="/v1")


class Alerts(BaseModel):
    alerts: list[Alert]
    total: int


class Availabilities(BaseModel):
    sites: list[Availability]


class Delivery(BaseModel):
    channel: str
    sent: bool


class Deliveries(BaseModel):
    channels: list[Delivery]


class Snooze(BaseModel):
    model_config = ConfigDict(extra="forbid")

    days: float = Field(SNOOZE_DAYS, gt=0, le=MAX_SNOOZE_DAYS)


@router.get("/alerts", dependencies=FOR_VIEWERS)
async def list_alerts(
    context: Ctx,
    only_open: Annotated[bool, Query(alias="open")] = False,
    site: str | None = None,
    machine: str | None = None,
    kind: str | None = None,
    offset: Offset = 0,
    limit: Limit = None,
) -> Alerts:
    """Open alerts, the most pressing first; then, unless `open` is true, the cleared ones, the latest first."""
    listing = context.alerts.open if only_open else context.alerts.all
    id_ = context.fleet.named(machine, site).machine if machine else None
    alerts = [each for each in await listing(site=context.site(site) or None, machine=id_) if kind in (None, each.kind)]
    return Alerts(alerts=alerts[offset:][:limit], total=len(alerts))


@router.get("/alerts/{id}", dependencies=FOR_VIEWERS)
async def get_alert(context: Ctx, id: str) -> Alert:
    return await context.alerts.one(id)


@router.post("/alerts/{id}/confirm", dependencies=FOR_TECHNICIANS)
async def confirm_alert(context: Ctx, id: str) -> Alert:
    """Record a failure from the time that the alert began. Its work order follows."""
    return await context.alerts.decide(id, "confirm", context.correlation_id, context.author)


@router.post("/alerts/{id}/dismiss", dependencies=FOR_TECHNICIANS)
async def dismiss_alert(context: Ctx, id: str) -> Alert:
    """Close it as a false alarm. A failure that is on record stays there."""
    return await context.alerts.decide(id, "dismiss", context.correlation_id, context.author)


@router.post("/alerts/{id}/snooze", dependencies=FOR_TECHNICIANS)
async def snooze_alert(context: Ctx, id: str, snooze: Snooze | None = None) -> Alert:
    """Set it aside for some days."""
    days = (snooze or Snooze()).days
    return await context.alerts.decide(id, "snooze", context.correlation_id, context.author, days)


@router.post("/alerts/{id}/reopen", dependencies=FOR_TECHNICIANS, status_code=204)
async def reopen_alert(context: Ctx, id: str) -> None:
    """Undo a confirmation, with its failure; or a dismissal, or a snooze."""
    await context.alerts.reopen(id, context.correlation_id)


@router.get("/availability", dependencies=FOR_VIEWERS)
async def list_availability(context: Ctx, site: str | None = None) -> Availabilities:
    """Each site's availability and time to repair, over 90 days."""
    return Availabilities(sites=await context.alerts.availability(context.site(site)))


@router.post("/notifications/test", dependencies=FOR_OPERATORS)
async def send_test_notification(request: Request) -> Deliveries:
    """Send a message to each address in WEARWISE_NOTIFY, if it is set."""
    notifier: Notifier | None = request.app.state.notifier
    if notifier is None:
        return Deliveries(channels=[])
    taken = await notifier.test()
    return Deliveries(channels=[Delivery(channel=name, sent=sent) for name, sent in taken.items()])
