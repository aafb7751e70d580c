"""The built-in models."""

from pathlib import Path
from typing import Any

from wearwise.catalog.model import MachineModel
from wearwise.files.documents import read_document
from wearwise.schema import validate

_FOLDER = Path(__file__).parent / "builtin"


def builtin_model(name: str) -> MachineModel:
    document: dict[str, Any] = {"detection": {}, "board": {}, "life_cycle": {}}
    for path in _FOLDER.glob(f"{name}.*yaml"):
        document |= read_document(path)
    return validate(MachineModel, document, name)
