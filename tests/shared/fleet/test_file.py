from datetime import date

import pytest

from wearwise.catalog.library import BUILTIN, builtin_model
from wearwise.errors import InputError
from wearwise.files.source import Source
from wearwise.fleet.file import read_fleet
from wearwise.fleet.fleet import Fleet

HEADER = "machine,site,model,installed,hours,timezone,device\n"


@pytest.fixture
def read(tmp_path):
    def fleet(text, name="fleet.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return Fleet().after(read_fleet(Source(tmp_path / name, name), folder=tmp_path))

    return fleet


def test_a_table_and_a_document_give_the_same_machine(read):
    table = read('Asset ID;Location;Type;Install date;Hour meter (h)\n007;Shop;Washer;31.01.2024;"1.200,5"\n')
    listed = "machines:\n- {machine: 007, site: Shop, model: washer, installed: 2024-01-31, hours: 1200.5}"
    assert table == read(listed, "fleet.yaml") == read("machines: fleet.csv", "fleet.yaml")
    assert (table.machines["007"].installed, table.machines["007"].hours) == (date(2024, 1, 31), 1200.5)


def test_a_model_can_be_amended_part_by_part(read):
    read(HEADER + "w,Shop,washer,2024-01-31\n")
    model = "{name: washer, parts: {belt: {price: 40}, door_lock: null}}"
    washer = read(f"models: [{model}]\nmachines: fleet.csv", "fleet.yaml").models["washer"]
    assert washer.part("belt") == builtin_model("washer").part("belt").model_copy(update={"price": 40})
    assert "door_lock" not in [part.name for part in washer.parts]


@pytest.mark.parametrize("name", BUILTIN)
def test_a_built_in_model_has_wear_parts_and_a_board(name):
    model = builtin_model(name)
    assert len(model.parts) >= 6
    assert model.board.parts


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("w,Shop,washr,2024-01-31", 'row 2: model "washr" is unknown. Known: dishwasher, dryer, washer'),
        ("w,Shop,washer,2024-01-31,-5", 'row 2: hours is "-5.0"'),
        ("w,Shop,washer,2024-01-31,,Paris", 'row 2: timezone: time zone "Paris" is unknown'),
        ("w,,washer,2024-01-31", "row 2: site is missing"),
        ("w,Shop,washer,2024-01-31\nw,shop,dryer,2024-01-31", 'row 3: machine "w" is also at fleet.csv row 2'),
        ("w,Shop,washer,2024-01-31,,,plug\nx,Shop,washer,2024-01-31,,,PLUG", 'device "PLUG" is on both "w" and "x"'),
        ("", "lists no machine"),
    ],
)
def test_a_bad_fleet_names_the_row_the_value_and_the_remedy(read, rows, message):
    with pytest.raises(InputError, match=message):
        read(HEADER + rows)


def test_a_mistyped_setting_is_not_taken_for_a_default(read):
    with pytest.raises(InputError, match="Did you mean weekly_budget"):
        read("costs: {weekly_budgit: 5}\nmachines: []", "fleet.yaml")


def test_a_sent_fleet_cannot_name_files_on_the_server(tmp_path):
    (tmp_path / "body").write_text("machines: fleet.csv")
    with pytest.raises(InputError, match="which was not sent"):
        read_fleet(Source(tmp_path / "body", "the body"))
