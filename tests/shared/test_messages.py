import json

import pytest

from wearwise.errors import InputError
from wearwise.fleet.file import fleet_from
from wearwise.messages.fleet import FleetChanged

MACHINE = {"machine": "w-1", "site": "Café", "model": "washer", "installed": "2024-01-01"}


def test_a_message_may_have_unknown_fields_at_any_depth():
    change = fleet_from({"machines": [MACHINE], "sites": {"Café": {"call_out_fee": 1}}}, "file")
    newer = change.model_dump(mode="json")
    model, settings = newer["models"][0], newer["settings"]
    deep = (model["parts"][0], model["board"]["parts"][0], settings["costs"], settings["sites"]["Café"])
    for part in (newer, newer["machines"][0], model, settings, *deep):
        part["colour"] = {"red": 1}
    assert FleetChanged.model_validate_json(json.dumps(newer)) == change == FleetChanged.model_validate(newer)


def test_a_file_may_not():
    with pytest.raises(InputError, match="Did you mean hours"):
        fleet_from([MACHINE | {"huors": 1}], "file")
