"""JSON logs on standard error, one object a line."""

import logging
import secrets
import sys
from contextlib import suppress

import structlog


class _Logger(structlog.WriteLogger):
    """A log that cannot be written, as on a full disk, must not stop the work that it describes."""

    def msg(self, message: str) -> None:
        with suppress(OSError):
            super().msg(message)

    debug = info = warning = error = exception = critical = msg


def configure_logs(service: str, level: str) -> None:
    """Send structlog's records and other libraries' warnings through one JSON formatter."""
    shared: list[structlog.typing.Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
        lambda _logger, _method, record: {"service": service, **record},
        structlog.processors.format_exc_info,
    ]
    logger = _Logger(sys.stderr)
    structlog.configure(
        processors=[*shared, structlog.processors.JSONRenderer()],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: logger,
    )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(processor=structlog.processors.JSONRenderer(), foreign_pre_chain=shared)
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)


def new_correlation_id() -> str:
    """Make a random id, by which the logs of one request can be followed through every service."""
    return secrets.token_hex(8)
