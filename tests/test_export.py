import csv
import math
from html.parser import HTMLParser

import openpyxl
import pytest

from qx import _export

LABELS = ["=1+1", "+1", "-1", "@A1", " =1", "a;=1", "<script>alert(1)</script>", "é\x00", "09:00"]
VALUES = [1.5, -2, math.inf, math.nan, None, True, 0, 0, 0]
HANDOUT = _export.Handout(
    LABELS[6], {"=period": LABELS, "value": VALUES}, [(LABELS[0], LABELS[6])], LABELS
)


def test_no_cell_of_a_csv_is_a_formula(tmp_path):
    _export.write(tmp_path / "t.csv", HANDOUT)
    text = (tmp_path / "t.csv").read_text("utf-8-sig")
    labels, values = zip(*csv.reader(text.splitlines()), strict=True)
    assert labels == ("'=period", *(f"'{x}" for x in LABELS[:5]), *LABELS[5:7], "é\ufffd", "09:00")
    assert values[1:7] == ("1.5", "-2", "inf", "", "", "True")
    assert '"a;=1"' in text


def test_no_cell_of_a_workbook_is_a_formula(tmp_path):
    _export.write(tmp_path / "t.XLSX", HANDOUT)
    book = openpyxl.load_workbook(tmp_path / "t.XLSX")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n", "b"}
    labels, values = zip(*book.active.values, strict=True)
    assert list(labels[1:8]) == LABELS[:7]
    assert values[1:7] == (1.5, -2, "inf", None, None, True)


def test_no_label_of_a_page_is_markup(tmp_path):
    _export.write(tmp_path / "t.html", HANDOUT)
    parser, tags, texts = HTMLParser(), [], []
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), texts.append
    parser.feed((tmp_path / "t.html").read_text("utf-8"))
    assert "script" not in tags
    assert tags.count("tr") == len(LABELS) + 1
    assert texts.count(LABELS[6]) == 5


@pytest.mark.parametrize(
    ("name", "cause"),
    [("t.txt", "must end in"), ("no/t.csv", "no folder"), ("in.csv", "replace the input")],
)
def test_a_bad_path_is_refused_before_the_work(tmp_path, name, cause):
    (tmp_path / "in.csv").touch()
    with pytest.raises(ValueError, match=cause):
        _export.require_writable(tmp_path / name, ["-", tmp_path / "in.csv"])
