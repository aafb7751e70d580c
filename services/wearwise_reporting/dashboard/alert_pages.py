"""The Alerts page, and the buttons on an alert's card."""

from collections.abc import Mapping
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Request, Response

from wearwise_reporting.alerts.verdicts import Action
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard.forms import wait_for_reports
from wearwise_reporting.dashboard.links import link, machine_link, redirect
from wearwise_reporting.dashboard.paging import PageNumber, paged
from wearwise_reporting.dashboard.rendering import PageRoute, page
from wearwise_reporting.notifications.notifier import Notifier
from wearwise_reporting.roles import FOR_OPERATORS, FOR_TECHNICIANS, FOR_VIEWERS

ALERTS_PER_PAGE = 25

router = APIRouter(route_class=PageRoute)


@router.get("/alerts", dependencies=FOR_VIEWERS)
async def alerts_page(request: Request, context: Ctx, site: str = "", number: PageNumber = 1) -> Response:
    """Show every alert, or one site's, and the channels that are notified."""
    return await _show(request, context, site, number)


@router.post("/notifications/test", dependencies=FOR_OPERATORS)
async def send_test(request: Request, context: Ctx) -> Response:
    """Send a test to each channel, and show which took it."""
    notifier: Notifier | None = request.app.state.notifier
    tested = await notifier.test() if notifier else None
    return await _show(request, context, site="", number=1, tested=tested)


async def _show(
    request: Request, context: Context, site: str, number: int, tested: Mapping[str, bool] | None = None
) -> Response:
    """Render the Alerts page. `tested` has, for each channel, whether it took a test message."""
    alerts = await context.alerts.all(site=context.site(site) or None)
    notifier: Notifier | None = request.app.state.notifier
    return page(
        request,
        "alerts.html",
        context.fleet,
        site=context.site(site),
        alerts=paged(alerts, number, ALERTS_PER_PAGE),
        past_losses=[alert for alert in alerts if alert.cleared and alert.lost],
        channels=[channel.name for channel in notifier.channels.values()] if notifier else [],
        settings=context.bus.settings,
        tested=tested or {},
    )


@router.post("/alerts/{id_}", dependencies=FOR_TECHNICIANS)
async def decide(
    context: Ctx,
    id_: str,
    action: Annotated[Action | Literal["reopen"], Form()],
    back: Annotated[Literal["today", "alerts", "site", "machine"], Form()] = "alerts",
) -> Response:
    """Act on an alert, and go `back` to the page that its card was on."""
    alert = await context.alerts.one(id_)
    if action == "reopen":
        await context.alerts.reopen(id_, context.correlation_id)
    else:
        await context.alerts.decide(id_, action, context.correlation_id, context.author)
    if action in ("confirm", "reopen"):
        await wait_for_reports(context)
    said = f"alert_{action}"
    if back == "machine" and alert.machine:
        return redirect(machine_link(context.fleet, alert.machine, said=said))
    if back == "site":
        return redirect(link("site", alert.site, said=said))
    if back == "today":
        return redirect(link("", said=said))
    return redirect(link("alerts", said=said))
