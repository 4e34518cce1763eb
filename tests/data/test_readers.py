import hashlib

import numpy as np
import pandas as pd
import pytest

from gravityengine import DataError
from gravityengine.data.reading import blocks
from gravityengine.data.reading.files import read_file
from gravityengine.data.reading.options import Reading
from gravityengine.data.reading.table import Table

WANTED = ("code", "value")
CODES, VALUES = ["036", "NA", "Côte"], [1234.5, 0.25, 7.0]
CLEAN = "code,value\n036,1234.5\nNA,0.25\nCôte,7\n"


def read(path, content=None):
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    table = read_file(path, Reading(tuple(WANTED)))
    text = table.labels("code")
    return [text.labels[code] for code in text.codes], table.numbers("value").tolist()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("1234.5", '"1,234.5"'),
        CLEAN.replace("\nNA", "\n\n,\n  \nNA"),
        "Trade, in dollars\n\n" + CLEAN,
    ],
)
def test_text_files_read_alike_however_they_were_saved(tmp_path, content):
    assert read(tmp_path / "t.csv", content) == (CODES, VALUES)


def test_stata_and_parquet_read_like_text(tmp_path):
    frame = pd.DataFrame({"code": CODES, "value": VALUES})
    frame.to_stata(tmp_path / "plain.dta", version=118)
    frame.astype({"code": "category"}).to_stata(tmp_path / "labelled.dta", version=118)
    frame.set_index("code").to_parquet(tmp_path / "t.parquet")
    for name in ("plain.dta", "labelled.dta", "t.parquet"):
        assert read(tmp_path / name) == (CODES, VALUES)


def test_numeric_codes_read_as_whole_numbers(tmp_path):
    pd.DataFrame({"code": np.float32([36, 840]), "value": [1, 2]}).to_stata(tmp_path / "t.dta")
    assert read(tmp_path / "t.dta")[0] == ["36", "840"]


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("t.csv", 'code,value\nA,"1,234"\nB,5\n', r"t.csv:2: .*two ways(?s:.*)decimal"),
        ("t.csv", "code;value\nA;5\nB;1.234\n", "t.csv:3: .*two ways"),
        ("t.csv", "code,value\n\nA,1\n \nB,abc\n", 't.csv:5: "abc" .* not a number'),
        ("t.csv", "code,value\nA,1\nB,1,5\n", "t.csv:3: the line has 3 cells"),
        ("t.csv", "code,value\nA,1\nB", "t.csv:3: the line has 1 cell"),
        ("t.csv", 'code,value,note\nA,1,"new\nB,2,\n', "t.csv:2: a quote opens"),
        ("t.csv", "code,value,value\nA,1,2\n", "two columns"),
        ("t.csv", "code,value\n", "no rows"),
        ("t.csv", "", "empty"),
        ("t.csv", b"PK\3\4\0\0", "not text"),
        ("t.dta", CLEAN, "cannot be read as Stata"),
        ("t.parquet", CLEAN, "cannot be read as Parquet"),
        ("t.pdf", CLEAN, "save it as one of"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_line(tmp_path, name, content, expected):
    with pytest.raises(DataError, match=expected):
        read(tmp_path / name, content)


def test_single_precision_numbers_equal_the_decimals_they_were_typed_as(tmp_path):
    frame = pd.DataFrame({"code": ["A", "B"], "value": np.float32([0.1, 0.05]), "kind": [1, 2]})
    frame.to_stata(tmp_path / "t.dta", value_labels={"kind": {1: "other", 2: "other"}})
    assert read(tmp_path / "t.dta")[1] == [0.1, 0.05]


def test_accents_match_however_they_are_encoded(tmp_path):
    assert read(tmp_path / "t.csv", CLEAN.replace("ô", "o\u0302"))[0] == CODES


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ({1: "1", 2: "2", 3: "NA"}, [1, 2, np.nan]),
        ({3: "missing"}, [1, 2, np.nan]),
        ({1: "none", 2: "2"}, [1, 2, 3]),
        ({1: "low", 2: "mid", 3: "high", 99: "-99"}, [1, 2, 3]),
    ],
)
def test_stata_labels_may_mark_a_missing_number(tmp_path, labels, expected):
    frame = pd.DataFrame({"code": ["A", "B", "C"], "value": [1, 2, 3]})
    frame.to_stata(tmp_path / "t.dta", value_labels={"value": labels})
    np.testing.assert_array_equal(read(tmp_path / "t.dta")[1], expected)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Česko", "cp1250"), ("Россия", "cp1251"), ("España", "cp1252")]
)
@pytest.mark.parametrize("ascii_rows", [0, 100])
def test_a_guessed_code_page_is_never_silent(tmp_path, monkeypatch, name, encoding, ascii_rows):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 100)
    path = tmp_path / "t.csv"
    path.write_bytes(("code,value\n" + "A,1\n" * ascii_rows + f"{name},2\n").encode(encoding))
    (notice,) = read_file(path, Reading(WANTED)).notices
    assert notice.level == "warning"
    assert f'"{name.encode(encoding).decode("cp1252")}"' in notice.text
    assert '"encoding"' in notice.text
    table = read_file(path, Reading(WANTED, encoding=encoding))
    assert name in table.labels("code").labels
    assert not table.notices


@pytest.mark.parametrize("block_bytes", range(40, 52, 2))
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_unicode_needs_no_key_wherever_a_block_ends(tmp_path, monkeypatch, encoding, block_bytes):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", block_bytes)
    codes = ["A", "B", "Česko", "€€€€€€€€€", "中国", "Côte"] * 5
    content = "code,value\n" + "".join(f"{code},1\n" for code in codes)
    assert read(tmp_path / "t.csv", content.encode(encoding))[0] == codes
    assert not read_file(tmp_path / "t.csv", Reading(WANTED)).notices


@pytest.mark.parametrize(
    "cells", [("$100", "£10", "12€", "50%"), ("$1", "€1"), ("$1", "5%"), ("5%", "10")]
)
def test_a_column_in_several_units_is_refused(tmp_path, cells):
    content = "code,value\n" + "".join(f"A,{cell}\n" for cell in cells)
    with pytest.raises(DataError, match=r"mixes units(?s:.*)t.csv:3 has"):
        read(tmp_path / "t.csv", content)


def test_a_spreadsheet_may_not_mix_percentages_with_whole_numbers(tmp_path):
    pd.DataFrame({"code": ["A", "B"], "value": ["5%", 10]}).to_excel(tmp_path / "t.xlsx")
    with pytest.raises(DataError, match="mixes units"):
        read(tmp_path / "t.xlsx")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [(("$100", "7"), [100, 7]), (("€3", "12 €"), [3, 12]), (("5%", "0", "0.1"), [0.05, 0, 0.1])],
)
def test_a_column_in_one_unit_is_read(tmp_path, cells, expected):
    content = "code,value\n" + "".join(f"A,{cell}\n" for cell in cells)
    assert read(tmp_path / "t.csv", content)[1] == expected


def test_a_frame_has_the_hash_that_the_first_release_gave_it():
    """Otherwise `compare` would say that the data has changed."""
    frame = pd.DataFrame(
        {
            "text": ["DEU", None, "Côte"],
            "mixed": ["DEU", None, 1.5],
            "kinds": pd.Categorical(["a", None, "b"]),
            "whole": pd.array([1, None, 3], dtype="Int64"),
            "single": np.array([0.1, np.nan, 3], dtype=np.float32),
            "period": pd.period_range("2000", periods=3, freq="Y"),
        }
    )
    digest = hashlib.sha256(repr(frame.columns.tolist()).encode())
    for _, column in frame.astype({"mixed": str}).items():
        digest.update(pd.util.hash_pandas_object(column, index=False).to_numpy())
    assert Table(frame, "frame").sha256 == digest.hexdigest()
