"""`init`, `check`, `model`, `spec` and `simulate`."""

import subprocess
import sys

import pytest

from wearwise.catalog.library import builtin_model, read_models


@pytest.fixture
def fleet(wearwise, tmp_path):
    assert wearwise("init", tmp_path).code == 0
    return tmp_path / "fleet.csv"


@pytest.mark.parametrize("name", ["new.csv", "new.yaml"])
def test_a_starter_fleet_is_valid_and_never_overwrites(wearwise, tmp_path, name):
    wearwise("init", tmp_path / name)
    assert wearwise("check", tmp_path / name, "--json").json["rows"] == 3
    assert "already there" in wearwise("init", tmp_path / name).err


def test_check_shows_how_columns_are_read_and_what_would_be_rejected(wearwise, fleet, tmp_path):
    path = tmp_path / "export.csv"
    path.write_text("Timestamp;Plug;Power (kW);Note\n2026-07-01 10:00;plug-w01;1,98;\n2026-07-01 10:01;other;2;\n")
    found = wearwise("check", path, "--fleet", fleet, "--json").json
    assert found["sample"] == [{"machine": "plug-w01", "time": "2026-07-01T09:00:00+00:00", "power_w": 1980}]
    assert (found["ignored"], [each["row"] for each in found["rejected"]]) == (["Note"], [3])
    assert "power_w (× 1000)" in wearwise("check", path).out


def test_check_warns_of_kilowatts_taken_for_watts(wearwise, tmp_path):
    path = tmp_path / "w-01.csv"
    path.write_text("time,power\n2026-07-01T10:00Z,1.98\n")
    assert "--unit kW" in wearwise("check", path).out
    assert wearwise("check", path, "--unit", "kW", "--json").json["sample"][0]["power_w"] == 1980


def test_a_service_log_in_its_owners_words(wearwise, fleet, tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(
        "Datum;Gerät;Arbeit;Teil\n14.02.2025;w-01;defekt;Pumpe\n15.02.2025;w-01;Replaced;Drain Pump\n", "cp1252"
    )
    columns, names = "Datum=time,Gerät=machine,Arbeit=kind,Teil=component", "defekt=failure,Pumpe=drain_pump"
    found = wearwise("check", path, "--fleet", fleet, "--columns", columns, "--map", names, "--json").json
    assert (found["kind"], found["rows"], found["rejected"]) == ("events", 2, [])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("machine,time,power_w\n", "no row under the header"),
        ("time,power_w\n2026-01-01,1\n", "Say which with --machine"),
        ("machine,date,part\nw-01,2026-01-01,belt\n", "--kind"),
        ("machine,time,power_w\nw-9,2026-01-01,1\n", 'row 2: machine "w-9" is unknown'),
    ],
)
def test_a_file_with_nothing_to_use_exits_2(wearwise, fleet, tmp_path, content, message):
    (tmp_path / "bad.csv").write_text(content)
    outcome = wearwise("check", tmp_path / "bad.csv", "--fleet", fleet, "--json")
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_printed_model_reads_back_as_itself(wearwise, tmp_path):
    (tmp_path / "mine.yaml").write_text(wearwise("model", "dryer").out.replace("name: dryer", "name: mine"), "utf-8")
    assert read_models(tmp_path) == [builtin_model("dryer").model_copy(update={"name": "mine"})]


def test_the_specifications_come_from_the_code(wearwise):
    assert "/v1/readings" in wearwise("spec", "ingestion").json["paths"]
    assert "/v1/work-orders/{id}/done" in wearwise("spec", "reporting").json["paths"]
    assert "ReadingsReceived" in wearwise("spec", "streams").json["components"]["schemas"]


def test_simulated_files_can_be_used_whole(wearwise, tmp_path):
    files = wearwise("simulate", "--out", tmp_path, "--days", 1, "--sites", 1, "--json").json
    for name in ("readings", "service_log"):
        found = wearwise("check", files[name], "--fleet", files["fleet"], "--json").json
        assert (found["rows"] > 0, found["rejected"]) == (True, [])


def test_off_loopback_a_service_will_not_start_with_no_token(wearwise, monkeypatch):
    monkeypatch.setenv("WEARWISE_HOST", "0.0.0.0")
    outcome = wearwise("serve", "reporting")
    assert outcome.code == 2
    assert "WEARWISE_OPERATOR_TOKEN" in outcome.err


def test_help_and_completion_import_no_heavy_library():
    code = "import sys, wearwise_cli.main; print(*{'numpy', 'pydantic', 'redis', 'rich', 'fastapi'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
    asked = {"_WEARWISE_COMPLETE": "complete_bash", "COMP_WORDS": "wearwise solve re", "COMP_CWORD": "2"}
    completed = subprocess.run([sys.executable, "-m", "wearwise_cli"], capture_output=True, text=True, env=asked)
    assert completed.stdout.split() == ["repair", "replacement"]


READING = '{"machine": "w-01", "time": "2026-07-01T10:00:00Z", "power_w": 5}'


@pytest.mark.parametrize(
    "content", [f"[\n{READING},\n{READING}\n]", f"```json\n{READING}\n# a note\n\n{READING}\n```\n"]
)
def test_json_lines_that_are_an_array_or_were_pasted(wearwise, tmp_path, content):
    (tmp_path / "a.jsonl").write_text(content)
    found = wearwise("check", tmp_path / "a.jsonl", "--json").json
    assert (found["rows"], found["rejected"]) == (2, [])


def test_a_cut_json_line_is_named_by_its_row_and_column(wearwise, tmp_path):
    (tmp_path / "a.jsonl").write_text(f"{READING}\n{READING[:-1]}\n")
    [fault] = wearwise("check", tmp_path / "a.jsonl", "--json").json["rejected"]
    assert (fault["row"], fault["reason"].partition(":")[0]) == (2, f"column {len(READING)}")


def test_a_date_whose_year_may_come_first_gets_a_note(wearwise, tmp_path):
    (tmp_path / "log.csv").write_text("Date,Machine,Work,Part\n25-03-14,w-01,Replaced,belt\n")
    assert "year last" in wearwise("check", tmp_path / "log.csv").out


def test_a_site_is_one_site_however_it_is_capitalised(wearwise, tmp_path):
    rows = "a,High Street,washer,2024-01-01\nb,high street,washer,2024-01-01\n"
    (tmp_path / "f.csv").write_text(f"machine,site,model,installed\n{rows}")
    assert wearwise("check", tmp_path / "f.csv", "--json").json["sites"] == 1


def test_check_shows_each_row_beside_its_reading_and_remembers_a_correction(wearwise, fleet, tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("Date,Machine,Notes,Cost\n2026-01-05,w-01,belt,20\n2026-01-06,w-02,Belt,25\n")
    assert "2 rows to review" in wearwise("check", path, "--fleet", fleet).out
    assert "row 9 is no dated row" in wearwise("check", path, "--fleet", fleet, "--correct", "9=note").err
    assert wearwise("check", path, "--fleet", fleet, "--correct", "2=replaced belt").code == 0
    log = wearwise("check", path, "--fleet", fleet, "--json").json["log"]
    assert [(row["reading"], row["cost"]) for row in log] == [("replacement belt", 20), ("replacement belt", 25)]


@pytest.mark.parametrize(
    ("content", "looks", "option"),
    [
        ("Date,Machine,What we did\n2026-01-02,w-01,new belt\n", "a service log", "What we did=notes"),
        ("Tag,Machine,Notes\n2026-01-02,w-01,new belt\n", "a service log", "Tag=time"),
        ("Date,Machine,Leistung,Note\n2026-01-02,w-01,1200,\n", "readings", "Leistung=power_w"),
        ("Machine,Site,Model,Date\nw-01,Shop,washer,2020-01-01\n", "a fleet file", "Date=installed"),
    ],
)
def test_a_file_is_refused_as_what_it_looks_like_with_an_option_that_helps(wearwise, tmp_path, content, looks, option):
    (tmp_path / "a.csv").write_text(content)
    error = wearwise("check", tmp_path / "a.csv").err
    assert (f"looks like {looks}" in error, f'--columns "{option}"' in error) == (True, True)
    assert wearwise("check", tmp_path / "a.csv", "--columns", option).code == 0


def test_a_fleet_file_is_checked_against_a_fleet(wearwise, tmp_path):
    header = "machine,site,model,installed\n"
    (tmp_path / "old.csv").write_text(f"{header}W1,Elm,washer,2020-01-01\n")
    (tmp_path / "new.csv").write_text(f"{header}W2,Elm,washer,2020-01-01\n")
    found = wearwise("check", tmp_path / "new.csv", "--fleet", tmp_path / "old.csv", "--json").json
    assert found["fleet"]["added"] == ["W2"]
