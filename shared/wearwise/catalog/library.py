"""The built-in models, and users' own."""

from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from wearwise.catalog.model import MachineModel
from wearwise.errors import InputError, unknown
from wearwise.files.documents import read_document
from wearwise.files.headers import key
from wearwise.schema import validate

_FOLDER = Path(__file__).parent / "builtin"
BUILTIN = (
    *("dishwasher", "dryer", "washer"),
    *("washer_20lb", "washer_40lb", "washer_60lb", "top_loader", "gas_dryer", "stacked_dryer"),
)


def builtin_path(name: str) -> Path:
    """Return the file of a built-in model, or raise InputError."""
    if name not in BUILTIN:
        raise InputError(unknown("model", name, BUILTIN))
    return _FOLDER / f"{name}.yaml"


@cache
def builtin_model(name: str) -> MachineModel:
    """Load a built-in model, or raise InputError."""
    path = builtin_path(name)
    document = read_document(path)
    if "extends" in document:
        return build_model(document, str(path))
    return validate(MachineModel, document, str(path))


def read_models(path: Path) -> list[MachineModel]:
    """The model in a file, or those in a folder's YAML and JSON files."""
    return [build_model(document, place) for place, document in model_documents(path)]


def model_documents(path: Path) -> list[tuple[str, object]]:
    """As `read_models`, but each as it is written, with its file's name."""
    files: Iterable[Path] = [path]
    if path.is_dir():
        files = sorted(file for file in path.iterdir() if file.suffix.lower() in (".yaml", ".yml", ".json"))
    return [(str(file), read_document(file)) for file in files]


def build_model(document: object, place: str) -> MachineModel:
    """Build a user's model. It changes the built-in one that it `extends`, or that has its name, or else is whole."""
    if isinstance(document, dict):
        document = _with_builtin_fields(document, place)
    return validate(MachineModel, document, place)


def amend_model(model: MachineModel, document: Mapping[str, Any], place: str) -> MachineModel:
    """`model` with only what `document` names changed."""
    amendments = {field: value for field, value in document.items() if field != "extends"}
    return validate(MachineModel, _overlay(model.model_dump(mode="json"), amendments), place)


def _with_builtin_fields(given: Mapping[str, Any], place: str) -> Any:
    document = dict(given)
    if document.get("name") in BUILTIN:
        document.setdefault("extends", document["name"])
    base = document.pop("extends", None)
    if base is None:
        return document
    name = next((name for name in BUILTIN if key(name) == key(str(base))), None)
    if name is None:
        raise InputError(f"{place}: extends: {unknown('model', base, BUILTIN)}")
    builtin = builtin_model(name)
    if document.get("name", name) != name:
        document.setdefault("base", builtin.family)
    return _overlay(builtin.model_dump(mode="json", exclude_unset=True), document)


def _overlay(base: Any, change: Any) -> Any:
    """Objects merge field by field. A list is replaced by a list, and amended by an object keyed by its names."""
    if isinstance(change, Mapping) and isinstance(base, Mapping):
        return {**base, **{field: _overlay(base.get(field), value) for field, value in change.items()}}
    if isinstance(change, Mapping) and isinstance(base, list) and all("name" in item for item in base):
        merged = _overlay({item["name"]: item for item in base}, change)
        return [{"name": name, **item} if isinstance(item, Mapping) else item for name, item in merged.items() if item]
    return change
