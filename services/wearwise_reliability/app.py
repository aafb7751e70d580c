"""Wires the reliability service."""

from fastapi import FastAPI

from wearwise.bus.topics import EVENTS, FLEET, READINGS, USE
from wearwise.service.runner import Runtime
from wearwise.service.web import new_app
from wearwise_reliability.handlers import Handlers


def wire(runtime: Runtime) -> FastAPI:
    """Subscribe the handlers to their topics and queues, and return the app that serves health and metrics."""
    handlers = Handlers(runtime.bus, runtime.fleet)
    runtime.consumer.subscribe(FLEET, handlers.on_fleet)
    runtime.consumer.subscribe(READINGS, handlers.on_readings, gather=True)
    runtime.consumer.subscribe(USE, handlers.on_use, gather=True)
    runtime.consumer.subscribe(EVENTS, handlers.on_events)
    runtime.add_worker(handlers.to_assess, handlers.assess_machines, batch=24)
    runtime.add_worker(handlers.to_learn, handlers.learn_lives)
    runtime.add_worker(handlers.alerts.to_judge, handlers.alerts.judge_sites, batch=8)
    runtime.loops += (handlers.sweep_daily, handlers.alerts.recheck_when_due)
    return new_app("reliability", "Health and metrics only: its work comes and goes by streams.")
