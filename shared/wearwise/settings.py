"""A service's settings, from WEARWISE_* variables. docs/integrator/settings.md lists them."""

import ipaddress
import re
from datetime import time
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from wearwise.errors import InputError, quoted
from wearwise.schema import describe

ServiceName = Literal["ingestion", "reliability", "optimization", "reporting"]
DEFAULT_PORTS: dict[ServiceName, int] = {
    "ingestion": 8001,
    "reliability": 8002,
    "optimization": 8003,
    "reporting": 8000,
}
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)

_CLOCK = r"\s*([01]?\d|2[0-4])(?::([0-5]\d))?\s*"


def _hours(text: str) -> tuple[time, time]:
    """From `22:30-07:00`, or `22-7`."""
    found = re.fullmatch(f"{_CLOCK}[-–]{_CLOCK}", text)
    if not found:
        raise ValueError(f"{quoted(text)} is no span of hours. Write it like 22:00-07:00.")
    start_hour, start_minute, end_hour, end_minute = map(int, found.groups("0"))
    return time(start_hour % 24, start_minute), time(end_hour % 24, end_minute)


def _checked_hours(text: str) -> str:
    start, end = _hours(text)
    if start == end:
        raise ValueError(f"{quoted(text)} ends when it starts. To send nothing at all, unset WEARWISE_NOTIFY.")
    return text


def _web_origin(address: str) -> str:
    if not re.fullmatch(r"https?://([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?/?", address, re.ASCII):
        raise ValueError("write it like https://wearwise.example.com, with no path")
    return address.rstrip("/")


_MACHINES_AT_FULL_PACE = 1000


class Settings(BaseSettings):
    """Each field is read from the variable of its name, as `redis_url` is from WEARWISE_REDIS_URL."""

    model_config = SettingsConfigDict(env_prefix="WEARWISE_", env_ignore_empty=True, frozen=True)

    redis_url: SecretStr | None = None
    redis_password: SecretStr | None = None
    prefix: Annotated[str, Field(pattern=r"^[\w.-]+$")] = "wearwise"
    data: Path = Path("wearwise-data")
    fleet: Path | None = None
    models: Path | None = None
    backup_folder: Path | None = None
    backups_kept: Annotated[int, Field(ge=0)] = 7

    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] | None = None
    advertised_host: str | None = None
    allowed_hosts: str = ""
    public_url: Annotated[str, AfterValidator(_web_origin)] | None = None
    gateway_token: SecretStr | None = None
    operator_token: SecretStr | None = None
    technician_token: SecretStr | None = None
    viewer_token: SecretStr | None = None

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    max_backlog_mb: Annotated[float, Field(gt=0)] = 64
    coalesce_seconds: Annotated[float, Field(ge=0)] = 30
    quiet_seconds: Annotated[float, Field(ge=0.01)] = 0.25
    reclaim_seconds: Annotated[float, Field(ge=0.1)] = 5
    detail_days: Annotated[int, Field(ge=1)] = 14
    solver_seconds: Annotated[float, Field(gt=0)] = 10
    solver_idle_seconds: Annotated[float, Field(gt=0)] = 4
    solver_memory_mb: Annotated[int, Field(ge=256)] = 2048

    mqtt_url: SecretStr | None = None
    mqtt_password: SecretStr | None = None
    mqtt_ca_file: Path | None = None
    mqtt_topics: str = "#"
    mqtt_client_id: str = "wearwise"
    webhook_url: SecretStr | None = None
    notify: SecretStr | None = None
    notify_quiet_hours: Annotated[str, AfterValidator(_checked_hours)] | None = None
    notify_weekly: Annotated[Weekday, BeforeValidator(lambda day: str(day).strip().lower())] | None = None

    @property
    def quiet_hours(self) -> tuple[time, time] | None:
        return _hours(self.notify_quiet_hours) if self.notify_quiet_hours else None

    @property
    def on_loopback(self) -> bool:
        return is_loopback(self.host)

    def coalesce_seconds_for(self, machines: int) -> float:
        """Return how long work waits under steady input, in a fleet of so many machines.

        A larger fleet waits longer, so that a steady stream costs the same share of the time.
        """
        return self.coalesce_seconds * max(machines / _MACHINES_AT_FULL_PACE, 1)

    def as_environment(self) -> dict[str, str]:
        """The variables that give a child process these settings."""
        variables = {}
        for name, value in self:
            if isinstance(value, SecretStr):
                variables[f"WEARWISE_{name.upper()}"] = value.get_secret_value()
            elif value is not None:
                variables[f"WEARWISE_{name.upper()}"] = str(value)
        return variables


def is_loopback(host: str) -> bool:
    """Whether an address or a host name can be reached only from this computer."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def load_settings(**given: Any) -> Settings:
    """The variables, overruled by those of `given` that are not None."""
    try:
        return Settings(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        fault["loc"] = (f"WEARWISE_{str(fault['loc'][0]).upper()}",)
        raise InputError(describe(fault)) from None
