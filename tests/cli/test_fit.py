import csv
import json

import pytest

from tests.conftest import ROOT

CASES = ROOT / "tests" / "cases"
EXAMPLE = ROOT / "examples" / "fit" / "drain-pumps.csv"
LIVES = [(900, True), (1500, True), (1700, False), (2600, True), (3100, False)]


@pytest.fixture
def fit(wearwise, tmp_path):
    def run(text, *options):
        (tmp_path / "lives.csv").write_text(text)
        return wearwise("fit", tmp_path / "lives.csv", *options)

    return run


def written(header, failed, survived):
    return "\n".join([header, *(f"{age},{failed if event else survived}" for age, event in LIVES)])


@pytest.mark.parametrize(("name", "expected"), json.loads((CASES / "fit.expected.json").read_text()).items())
def test_reference_cases(wearwise, name, expected):
    outcome = wearwise("fit", CASES / "fit" / f"{name}.csv", "--json")
    if expected.get("refused"):
        assert (outcome.code, outcome.out) == (2, "")
        assert f"{name}.csv" in outcome.err
    else:
        assert {field: outcome.json[field] for field in expected} == pytest.approx(expected, rel=1e-5)


def test_the_six_public_data_sets(wearwise, public_data):
    rows = list(csv.DictReader((public_data / "lives" / "expected.csv").read_text().splitlines()))
    assert len(rows) == 6
    for row in rows:
        result = wearwise("fit", public_data / "lives" / row["file"], "--json").json
        for field in ("shape", "scale", "log_likelihood"):
            assert result[field] == pytest.approx(float(row[field]), rel=1e-5)


@pytest.mark.parametrize(
    ("header", "failed", "survived"),
    [
        ("Hours,Failed", "yes", "No"),
        ("duration,status", "F", "S"),
        ("Age (h),event", "T", "F"),
        ("time,event", "TRUE", "FALSE"),
        ("time,event", "1.0", "0.00"),
        ("time,status", "Failed", "Still running"),
        ("time,censored", "0", "1"),
        ("time,censored", "no", "yes"),
        ("time,censored", "F", "T"),
        ("time,censored", "failed", "censored"),
        ("time,event,censored", "1,0", "0,1"),
        ("time,event,entry", "1,", "0,0"),
    ],
)
def test_other_names_and_words_read_the_same(fit, header, failed, survived):
    plain = fit(written("time,event", 1, 0), "--json").json
    assert fit(written(header, failed, survived), "--json").json == plain


def test_columns_can_be_named(fit):
    assert fit(written("a,b", 1, 0), "--columns", "a=time,b=event", "--json").json["failures"] == 3


def test_a_count_stands_for_so_many_rows(fit):
    grouped = fit("time,event,count\n5,1,2\n7,1,\n8,1,0\n9,0,3", "--json").json
    assert grouped == fit("time,event\n5,1\n5,1\n7,1\n9,0\n9,0\n9,0", "--json").json


def test_what_was_assumed_or_left_out_is_said(fit):
    out = fit("hours\n0\n900\n1500\n2600").out
    assert "every life was taken to have ended in failure" in out
    assert "Failures at age 0" in out
    assert "fewer than 10 failures" in out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,event\n", "no lives"),
        ("part,event\npump,1", "no column is called time"),
        ("time,kaput\n5,1", "no column is called event"),
        ("time,event\n5,1\n-3,1", "row 3: time is -3"),
        ("time,event\n5,1\n1e300,1", "row 3: time is 1e+300"),
        ("time,event\n5,1\nsoon,1", 'row 3: time "soon" is not a number'),
        ("time,event\n5,1\n,1", "row 3: time is empty"),
        ("time,event\n5,1\n6,", "row 3: event is empty"),
        ("time,event\n5,1\n6,2", 'row 3: event is "2"'),
        ("time,event\n5,1\n6,-1", 'row 3: event is "-1"'),
        ("time,event\n5,1\n6,0.5", 'row 3: event is "0.5"'),
        ("time,event\n5,replaced", 'row 2: event is "replaced"'),
        ("time,event,censored\n5,1,1", "disagree"),
        ("time,event,entry\n5,1,6", "row 2: entry 6 is after time 5"),
        ("time,event,count\n5,1,1.5", "row 2: count is 1.5"),
        ("time,event,count\n5,1,1e11", "limit of 2,000,000"),
    ],
)
def test_bad_input_exits_2_and_says_where(fit, text, message):
    outcome = fit(text)
    assert (outcome.code, outcome.out) == (2, "")
    assert "lives.csv" in outcome.err
    assert message in outcome.err


def test_a_plot_goes_with_json(wearwise, tmp_path):
    assert wearwise("fit", EXAMPLE, "--json", "--plot", tmp_path / "fit.svg").json["late_entries"] > 0
    assert "Share failed" in (tmp_path / "fit.svg").read_text()


def test_the_manual_shows_the_real_output(wearwise):
    manual = " ".join((ROOT / "docs/developer/part-lives.md").read_text().split())
    assert " ".join(wearwise("fit", EXAMPLE).out.split()) in manual
