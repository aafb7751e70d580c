import io

import pytest

from wearwise.errors import InputError
from wearwise.files.documents import parse_document
from wearwise.files.spreadsheet import write_csv

LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 60))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("text", ['{"site": "Café", "rate": 1e-3}', "site: Café\r\nrate: 1e-3\r\n"])
def test_json_and_yaml_in_any_encoding(text, encoding):
    assert parse_document(text.encode(encoding), "file") == {"site": "Café", "rate": 0.001}


def test_yaml_leaves_names_as_text():
    assert parse_document(b"[no, 007, 1:30, 2026-01-02]", "file") == ["no", "007", "1:30", "2026-01-02"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LAUGHS, "aliases stand for more than"),
        ("a: &a [*a]", "aliases stand for more than"),
        ("[" * 40 + "]" * 40, "nested deeper"),
        ("[" * 100_000, "nested deeper"),
        ("a: " + "[" * 40 + "]" * 40, "nested deeper"),
        (" " * (8 * 2**20 + 1), "larger than the limit"),
        ("a: 1\na: 2", '"a" is given twice'),
        ("a: 1\n b: 2", "line 2: not valid YAML"),
        ("a: !!python/name:os.getcwd", "not valid YAML"),
    ],
    ids=range(9),
)
def test_a_document_past_a_limit_or_malformed_is_refused(text, message):
    with pytest.raises(InputError, match=f"^file: .*{message}"):
        parse_document(text.encode(), "file")


def test_text_stays_text_in_a_spreadsheet():
    file = io.StringIO()
    write_csv(file, ["a"], [["=1+1", " @x", "-w", -1.5, "plain"]])
    assert file.getvalue().splitlines()[1] == '"\'=1+1","\' @x","\'-w",-1.5,"plain"'
