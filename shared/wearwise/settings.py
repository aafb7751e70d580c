"""A service's settings, from WEARWISE_* variables. docs/settings.md lists them."""

import ipaddress
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from wearwise.errors import InputError
from wearwise.schema import describe

ServiceName = Literal["ingestion", "reliability", "optimization", "reporting"]
DEFAULT_PORTS: dict[ServiceName, int] = {
    "ingestion": 8001,
    "reliability": 8002,
    "optimization": 8003,
    "reporting": 8000,
}


def _web_origin(address: str) -> str:
    if not re.fullmatch(r"https?://([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?/?", address, re.ASCII):
        raise ValueError("write it like https://wearwise.example.com, with no path")
    return address.rstrip("/")


class Settings(BaseSettings):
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
    solver_memory_mb: Annotated[int, Field(ge=256)] = 2048

    mqtt_url: SecretStr | None = None
    mqtt_password: SecretStr | None = None
    mqtt_ca_file: Path | None = None
    mqtt_topics: str = "#"
    mqtt_client_id: str = "wearwise"
    webhook_url: SecretStr | None = None

    @property
    def on_loopback(self) -> bool:
        return is_loopback(self.host)

    def as_environment(self) -> dict[str, str]:
        """The variables that give a child process these settings."""
        return {
            f"WEARWISE_{name.upper()}": value.get_secret_value() if isinstance(value, SecretStr) else str(value)
            for name, value in self
            if value is not None
        }


def is_loopback(host: str) -> bool:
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
