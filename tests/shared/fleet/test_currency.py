import pytest

from wearwise.errors import InputError
from wearwise.files.source import Source
from wearwise.fleet.file import read_fleet
from wearwise.messages.fleet import FleetChanged


def test_a_control_character_is_refused_in_a_file_and_mended_in_what_is_stored(tmp_path):
    path = tmp_path / "fleet.yaml"
    path.write_text('currency: "$\\r\\nX"\nmachines: [{machine: w, site: s, model: washer, installed: 2024-01-01}]')
    with pytest.raises(InputError, match=r"currency.* has a line break or a control character"):
        read_fleet(Source(path, path.name))
    assert FleetChanged.model_validate_json(rb'{"settings": {"currency": "$\u001b"}}').settings.currency == "$?"
