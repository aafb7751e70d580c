"""Routes for the state of the stack itself."""

from urllib.parse import urlsplit

from fastapi import APIRouter
from pydantic import BaseModel

from wearwise.bus import presence
from wearwise.bus.backlog import backlog
from wearwise.bus.dead_letters import DeadLetter, DeadLetters
from wearwise.bus.warnings import current_warnings
from wearwise_reporting.context import Ctx
from wearwise_reporting.reports import DataHealth
from wearwise_reporting.roles import FOR_VIEWERS

router = APIRouter(prefix="/v1", dependencies=FOR_VIEWERS)


class Status(BaseModel):
    backlog: int
    dead_letters: int
    services: list[presence.Service]
    warnings: list[str]


class Letters(BaseModel):
    dead_letters: list[DeadLetter]


class Target(BaseModel):
    targets: list[str]
    labels: dict[str, str]


@router.get("/status")
async def get_status(context: Ctx) -> Status:
    """`backlog` is 0 only when all that was accepted shows in the reports. `warnings` put data at risk."""
    return Status(
        backlog=sum((await backlog(context.bus)).values()),
        dead_letters=await DeadLetters(context.bus).count(),
        services=await presence.running(context.bus),
        warnings=await current_warnings(context.bus),
    )


@router.get("/data-health")
async def get_data_health(context: Ctx) -> DataHealth:
    """Rejected input by reason, devices that are on no machine, and the backlog by stream."""
    return await context.read.data_health(context.fleet)


@router.get("/dead-letters")
async def list_dead_letters(context: Ctx) -> Letters:
    """The newest hundred. `wearwise dead-letters` replays or drops them."""
    return Letters(dead_letters=await DeadLetters(context.bus).newest())


@router.get("/targets")
async def list_targets(context: Ctx) -> list[Target]:
    """Every running replica, for Prometheus's HTTP service discovery."""
    services = await presence.running(context.bus)
    return [Target(targets=[urlsplit(each.metrics).netloc], labels={"service": each.name}) for each in services]
