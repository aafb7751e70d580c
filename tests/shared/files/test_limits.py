"""Small files that would take far more memory or time than their size suggests."""

import gzip
import zipfile

import openpyxl
import pytest

from wearwise.errors import InputError
from wearwise.files import documents, grid, source
from wearwise.files.documents import parse_document
from wearwise.files.source import Source


def test_a_long_yaml_list_is_refused_before_it_is_built(monkeypatch):
    monkeypatch.delattr("yaml.load")
    with pytest.raises(InputError, match=r"f\.yaml: has a list longer than the limit of 200,000 entries"):
        parse_document(b"- 1\n" * 1_950_000, "f.yaml")


@pytest.mark.parametrize("key", [b"a", b'"a"'], ids=["yaml", "json"])
def test_many_short_lists_count_together(monkeypatch, key):
    monkeypatch.setattr(documents, "MAX_VALUES", 100)
    monkeypatch.setattr(documents, "MAX_LIST_LENGTH", 20)

    def parse(lists, length):
        inner = b"[%b]" % b",".join([b"1"] * length)
        return parse_document(b"{%b: [%b]}" % (key, b",".join([inner] * lists)), "file")

    assert parse(4, 20) == {"a": [[1] * 20] * 4}
    with pytest.raises(InputError, match="limit of 100 values"):
        parse(5, 20)
    with pytest.raises(InputError, match="limit of 20 entries"):
        parse(1, 21)
    assert len(parse_document(b"[%b]" % b",".join([b"[1]"] * 100), "records.json")) == 100
    with pytest.raises(InputError, match="limit of 100 values"):
        parse_document(b"[%b]" % b",".join([b"{}"] * 101), "records.json")


def test_a_gzip_that_unpacks_too_far_is_refused_before_its_first_line(tmp_path):
    path = tmp_path / "blank.csv.gz"
    path.write_bytes(gzip.compress(b"\n" * 10**6) * 300)
    with pytest.raises(InputError, match="unpacks to more than 500 times"):
        next(Source(path, path.name).lines())


@pytest.mark.parametrize("blank", ["\n", ",,\r\n", ' ;"";\n'])
def test_blank_lines_are_limited_unless_they_only_space_the_others(tmp_path, monkeypatch, blank):
    monkeypatch.setattr(source, "MAX_BLANK_LINES", 100)
    path = tmp_path / "file.csv"
    path.write_text(f"a,1\n{blank}{blank}" * 500)
    assert len(list(Source(path, path.name).lines())) == 1500
    path.write_text("a,1\n" + blank * 500)
    with pytest.raises(InputError, match=r"file\.csv line 105: past the limit of 100 blank lines"):
        list(Source(path, path.name).lines())


def test_a_cell_far_down_a_sheet_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "MAX_SHEET_ROWS", 100)
    book = openpyxl.Workbook()
    book.active["A7"] = 1
    book.save(tmp_path / "near.xlsx")
    with zipfile.ZipFile(tmp_path / "near.xlsx") as near, zipfile.ZipFile(tmp_path / "far.xlsx", "w") as far:
        for name in near.namelist():
            far.writestr(name, near.read(name).replace(b'<row r="7"', b'<row r="2000000000"'))
    with pytest.raises(InputError, match="more than 100 rows"):
        [list(rows) for rows in grid.sheets(Source(tmp_path / "far.xlsx", "far.xlsx"))]
