"""Leaves compiled bytecode for wearwise and for the libraries that it uses, by importing all of its modules."""

import importlib
import pkgutil
import sys

_PACKAGES = (
    "wearwise",
    "wearwise_ingestion",
    "wearwise_reliability",
    "wearwise_optimization",
    "wearwise_reporting",
    "wearwise_simulator",
    "wearwise_cli",
)
_IMPORTED_WHEN_NEEDED = ("charset_normalizer", "httpcore", "openpyxl", "uvicorn.protocols.http.httptools_impl")


def import_everything() -> None:
    for name in _IMPORTED_WHEN_NEEDED:
        importlib.import_module(name)
    for name in _PACKAGES:
        for module in pkgutil.walk_packages(importlib.import_module(name).__path__, f"{name}."):
            if not module.name.endswith(".__main__"):
                importlib.import_module(module.name)


if __name__ == "__main__":
    sys.dont_write_bytecode = False
    import_everything()
