import pytest

from wearwise.catalog.library import BUILTIN, build_model, builtin_model
from wearwise.errors import InputError
from wearwise.files.source import Source
from wearwise.fleet.file import read_fleet


def listed(tmp_path, machine, model, kind=""):
    path = tmp_path / "fleet.csv"
    path.write_text(
        f"Machine,Site,Model,Type,Installed,S/N,Notes\n{machine},Shop,{model},{kind},2020-01-31,007,by door\n"
    )
    return read_fleet(Source(path, "fleet.csv")).machines[0]


@pytest.mark.parametrize(
    ("machine", "make", "kind", "model"),
    [
        ("1", "Speed Queen 20lb", "", "washer_20lb"),
        ("W7", "Dexter 40 lb", "", "washer_40lb"),
        ("1", "Electrolux 27 kg", "Washer", "washer_60lb"),
        ("1", "SC30", "washer", "washer"),
        ("1", "Maytag MVW18", "Top load washer", "top_loader"),
        ("1", "Huebsch 30lb", "gas dryer", "gas_dryer"),
        ("D3", "Huebsch 30lb", "", "dryer"),
        ("1", "Dexter T-30x2", "stacked gas dryer", "stacked_dryer"),
        ("D3 top", "Dexter 30lb stack", "", "gas_dryer"),
    ],
)
def test_a_makers_name_is_kept_beside_the_nearest_model(tmp_path, machine, make, kind, model):
    found = listed(tmp_path, machine, make, kind)
    assert (found.model, found.make, found.serial, found.notes) == (model, make, "007", "by door")


@pytest.mark.parametrize(
    ("make", "remedy"),
    [("Dexter 30lb", "add a `type` column"), ("big_washer", "Did you mean washer"), ("Stack washer/dryer", "`type`")],
)
def test_a_make_that_does_not_tell_is_refused(tmp_path, make, remedy):
    with pytest.raises(InputError, match=remedy):
        listed(tmp_path, "1", make)


@pytest.mark.parametrize("name", BUILTIN)
def test_a_built_in_model_overhauls_only_parts_that_it_has(name):
    model = builtin_model(name)
    assert model.life_cycle.parts <= {part.name for part in model.parts}
    assert model.family in ("washer", "dryer", "dishwasher")


@pytest.mark.parametrize("name", BUILTIN)
def test_every_built_in_model_can_be_extended(name):
    assert build_model({"name": "mine", "extends": name}, "model").parts == builtin_model(name).parts
