"""Wires the reporting service."""

from functools import partial
from typing import TYPE_CHECKING

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from wearwise.bus.topics import ALERTS, CAPITAL, DECISIONS, HEALTH, LIVES, PLANS, POLICIES, REJECTIONS, VISITS
from wearwise.messages.health import HealthAssessed
from wearwise.messages.visits import VisitsPlanned
from wearwise.service.runner import Runtime
from wearwise.service.web import new_app
from wearwise_reporting import metrics
from wearwise_reporting.alerts.service import AlertService
from wearwise_reporting.api import alerts, capital, machines, orders, spending, status, use
from wearwise_reporting.dashboard import (
    alert_pages,
    capital_page,
    data_health_page,
    fleet_counts,
    fleet_machines,
    fleet_prices,
    fleet_settings,
    fleet_sites,
    import_pages,
    label_pages,
    log_page,
    machine_page,
    order_pages,
    report_page,
    session,
    site_page,
    spending_page,
    today,
)
from wearwise_reporting.dashboard.rendering import STATIC, no_such_page
from wearwise_reporting.names import NamesInReplies
from wearwise_reporting.notifications.channels import open_channels
from wearwise_reporting.notifications.notifier import Notifier
from wearwise_reporting.orders.service import OrderService
from wearwise_reporting.orders.store import OrderStore
from wearwise_reporting.reports import SiteRow
from wearwise_reporting.store import ReadModels

if TYPE_CHECKING:
    from wearwise_reporting.orders.webhook import Webhook

PAGES = (
    today,
    alert_pages,
    machine_page,
    order_pages,
    label_pages,
    report_page,
    site_page,
    data_health_page,
    capital_page,
    import_pages,
    fleet_settings,
    fleet_machines,
    fleet_sites,
    fleet_prices,
    fleet_counts,
    log_page,
    spending_page,
    session,
)


def new_api() -> FastAPI:
    """Build the app with the REST API's routes alone, which is all that its OpenAPI document needs."""
    app = new_app("reporting", "Machines, plans and work orders.")
    app.add_middleware(NamesInReplies)
    for routes in (machines, use, alerts, orders, capital, spending, status):
        app.include_router(routes.router)
    return app


def wire(runtime: Runtime) -> FastAPI:
    """Subscribe the service's handlers, add its workers, and return the app with the API and the dashboard."""
    bus = runtime.bus
    read, order_service = ReadModels(bus, runtime.fleet), OrderService(bus, runtime.fleet)
    alert_service = AlertService(bus, runtime.fleet, read)
    webhook = _wire_webhook(runtime, order_service.store)

    async def on_health(messages: list[HealthAssessed]) -> None:
        await read.on_health(messages)
        await order_service.on_health(messages)

    async def on_visits(messages: list[VisitsPlanned]) -> None:
        await read.plans.put((each.plan.site, each.revision, each.plan) for each in messages)
        for message in messages:
            order = await order_service.apply_plan(message)
            await read.sites.put([(message.plan.site, message.revision, SiteRow.of(message.plan, order))])
            if order and webhook:
                await webhook.enqueue(order, message.correlation_id)

    runtime.consumer.subscribe(ALERTS, alert_service.on_alerts)
    runtime.consumer.subscribe(HEALTH, on_health)
    runtime.consumer.subscribe(PLANS, read.on_plans)
    runtime.consumer.subscribe(LIVES, read.on_lives)
    runtime.consumer.subscribe(POLICIES, read.on_policies)
    runtime.consumer.subscribe(CAPITAL, read.on_capital)
    runtime.consumer.subscribe(REJECTIONS, read.on_rejections)
    runtime.consumer.subscribe(VISITS, on_visits)
    runtime.consumer.subscribe(DECISIONS, order_service.on_decisions)
    app = new_api()
    for part in PAGES:
        app.include_router(part.router, include_in_schema=False)
    app.add_exception_handler(404, no_such_page)
    app.state.upload_path = "/import"
    app.mount("/static", StaticFiles(directory=STATIC))
    app.state.fleet_log, app.state.read, app.state.orders = runtime.fleet, read, order_service
    app.state.alerts, app.state.notifier = alert_service, _wire_notifier(runtime, alert_service)
    app.state.before_metrics = partial(metrics.refresh, bus, runtime.fleet, read, order_service.store, alert_service)
    return app


def _wire_webhook(runtime: Runtime, orders: OrderStore) -> "Webhook | None":
    url = runtime.bus.settings.webhook_url
    if not url:
        return None
    from wearwise_reporting.orders.webhook import CALLS_AT_ONCE, Webhook

    webhook = Webhook(runtime.bus, orders, url.get_secret_value())
    for _ in range(CALLS_AT_ONCE):
        runtime.add_worker(webhook.queue, webhook.send)
    return webhook


def _wire_notifier(runtime: Runtime, alerts: AlertService) -> Notifier | None:
    urls = runtime.bus.settings.notify
    if not urls:
        return None
    notifier = Notifier(runtime.bus, runtime.fleet, alerts, open_channels(urls.get_secret_value()))
    alerts.listeners.append(notifier.enqueue)
    runtime.loops.append(notifier.run_schedule)
    for queue in notifier.queues.values():
        runtime.add_worker(queue, notifier.send)
    return notifier
