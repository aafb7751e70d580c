"""Wires the ingestion service."""

from datetime import UTC, datetime
from functools import partial

from fastapi import FastAPI

from wearwise.bus.topics import GATEWAY
from wearwise.bus.warnings import keep_warning
from wearwise.logs import new_correlation_id
from wearwise.messages.readings import GatewayEntry
from wearwise.service.runner import Runtime
from wearwise.service.web import new_app
from wearwise_ingestion import api, fleet_api, imports_api
from wearwise_ingestion.publisher import Publisher
from wearwise_ingestion.uploads import api as uploads_api
from wearwise_ingestion.uploads.held import HeldUploads

_GATEWAY_ENTRIES_PER_BATCH = 500


def new_api() -> FastAPI:
    """Build the app with its public routes alone, which is all that its OpenAPI document needs."""
    app = new_app("ingestion", "Takes readings, cycles, counts, statuses, events and changes to the fleet.")
    for routes in (api, fleet_api, imports_api):
        app.include_router(routes.router)
    return app


def wire(runtime: Runtime) -> FastAPI:
    """Connect the publisher to each way in (HTTP, the gateway stream, MQTT and uploads), and return the app."""
    publisher = Publisher(runtime.bus)

    async def on_gateway_entries(entries: list[GatewayEntry]) -> None:
        batch = publisher.new_batch(await runtime.fleet.current(), datetime.now(UTC))
        for entry in entries:
            batch.add_document(entry.root)
        await publisher.publish(batch, "stream", new_correlation_id())

    runtime.consumer.subscribe(GATEWAY, on_gateway_entries, batch=_GATEWAY_ENTRIES_PER_BATCH)
    if runtime.bus.settings.mqtt_url:
        from wearwise_ingestion.mqtt import MqttSource

        mqtt = MqttSource(runtime.bus, runtime.fleet, publisher)
        runtime.loops += (mqtt.run, partial(keep_warning, runtime.bus, lambda: mqtt.fault))
    uploads = HeldUploads()
    runtime.loops.append(uploads.expire)
    app = new_api()
    app.include_router(uploads_api.router, include_in_schema=False)
    app.state.uploads, app.state.upload_path = uploads, uploads_api.router.prefix
    app.state.fleet_log, app.state.publisher = runtime.fleet, publisher
    return app
