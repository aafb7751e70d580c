"""A version that changes with any change to the code that solves, even within one release."""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

import wearwise

_LIBRARIES = ("numpy", "ortools", "scipy")


@cache
def code_version() -> str:
    """Return a digest of this service's source and the shared source, with the numerical libraries' versions."""
    libraries = [metadata.version(name) for name in _LIBRARIES]
    return " ".join([source_digest([Path(__file__).parent, Path(wearwise.__file__).parent]), *libraries])


def source_digest(packages: Iterable[Path]) -> str:
    """Return a SHA-256 of the packages' Python files, which is the same wherever they are installed."""
    digest = hashlib.sha256()
    for package in packages:
        for path in sorted(package.rglob("*.py")):
            digest.update(path.relative_to(package).as_posix().encode())
            digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()
