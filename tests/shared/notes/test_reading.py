import csv
import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.conftest import ROOT
from wearwise.catalog.library import builtin_model
from wearwise.errors import InputError
from wearwise.notes.files import checked_words
from wearwise.notes.reader import NoteReader
from wearwise.notes.reading import parse_reading
from wearwise.notes.vocabulary import Vocabulary

READER = NoteReader(Vocabulary())


def read(text, model="washer", reader=READER, **options):
    return reader.read(text, tuple(part.name for part in builtin_model(model).parts), **options)


def replaced(reading):
    return {event.component for event in reading.events if event.kind == "replacement"}


def test_each_note_replaces_just_its_parts():
    lines = (ROOT / "tests/cases/log/notes.txt").read_text("utf-8").splitlines()[1:]
    cases = [[cell.strip() for cell in line.split("|")] for line in lines]
    assert any(parts for _, _, parts in cases)
    assert {text: replaced(read(text, model)) for model, text, _ in cases} == {t: set(p.split()) for _, t, p in cases}


@pytest.mark.parametrize(
    ("text", "reading", "cost"),
    [
        ("won't drain - cleared coins from pump", "repair", None),
        ("out of order sign on it", "failure", None),
        ("pump seized - waiting on part", "failure drain_pump", None),
        ("no fill, new water valve $38", "failure inlet_valve, replacement inlet_valve", 38),
        ("new pump", "failure drain_pump, replacement drain_pump", None),
        ("PM: new pump", "replacement drain_pump", None),
        ("belt worn, replaced", "replacement belt", None),
        ("cleaned inlet screens", "care inlet_screens", None),
        ("loud on spin, needs bearings, $600", "note", None),
        ("refund $4.50", "note", 4.5),
        ("new belt $20, labour $1,050.50", "replacement belt", 1070.5),
        ("new belt $20 and boot $80, total $150", "replacement belt, replacement door_seal", 150),
        ("Riemen getauscht 19,90 €", "replacement belt", 19.9),
        ("drain pump $90", "note, unclear", 90),
        ("replace pump", "note, unclear", None),
        ("replaced the doohickey", "note, unclear", None),
    ],
)
def test_what_else_a_note_says(text, reading, cost):
    assert (str(read(text)), read(text).cost) == (reading, cost)


@pytest.mark.parametrize(
    ("text", "roles"),
    [
        ("new drain pump $20", "new part price"),
        ("drain_pump", "part"),
        ("pump W3 belt", "part filler part"),
        ("belt in 2021", "part earlier"),
        ("repl. belt: ok. pump", "replaced part fine stop part"),
        ("replcaed drainpump", "replaced part"),
        ("new door seel", "new part"),
    ],
)
def test_a_note_is_split_into_its_longest_phrases(text, roles):
    assert " ".join(term.role for term in READER.lexicon.terms(text)) == roles


def test_a_bare_verb_in_a_column_of_work_done_is_done():
    assert replaced(read("replace pump", done=True)) == {"drain_pump"}


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("replaced top igniter", "failure top_igniter, replacement top_igniter"),
        ("lower pocket: replaced belt", "replacement bottom_belt"),
        ("new belt top and bottom", "replacement top_belt, replacement bottom_belt"),
        ("replaced top belt, changed bottom igniter", "replacement top_belt, replacement bottom_igniter"),
        ("changed top belt, checked bottom belt", "replacement top_belt"),
        ("checked top belt, changed bottom belt", "replacement bottom_belt"),
        ("replaced belt", "replacement belt, unclear"),
    ],
)
def test_a_stacked_pairs_pocket_is_never_guessed(text, reading):
    assert str(read(text, "stacked_dryer")) == reading


def test_a_users_words_come_first():
    own = {"parts": {"belt": "strap, pump"}, "words": {"replaced": "vervangen"}}
    reader = NoteReader(checked_words(own, "words"))
    assert [str(read(text, reader=reader)) for text in ("strap vervangen", "new pump")] == ["replacement belt"] * 2
    with pytest.raises(InputError, match='correction of "x": "mended belt" is no reading'):
        checked_words({"corrections": {"x": "mended belt"}}, "words")
    with pytest.raises(InputError, match="limit of 20,000 phrases"):
        checked_words({"pieces": "a|b " * 40}, "words")


def test_real_fault_notes_renew_no_part_of_the_model(public_data):
    with gzip.open(public_data / "laundry/repair-notes.csv.gz", "rt", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 70
    for row in rows:
        parts = {part.name for part in builtin_model(row["kind"]).parts}
        assert not replaced(read(row["problem"], row["kind"])) & parts, row["problem"]


WORDS = "new replaced not belt pump it and , . in de top $5 ok bad need done with hose x ? since both cleaned"


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(WORDS.split()) | st.text(max_size=5), max_size=12).map(" ".join))
def test_any_text_has_a_reading_that_can_be_written_back(text):
    reading = read(text, "stacked_dryer")
    assert len(parse_reading(str(reading)).events) == len(reading.events) > 0
