import bz2
import csv
import gzip
import io
import lzma
import os
import unicodedata
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from screenclean.io.atomic import atomic_path
from screenclean.io.r.files import write_rds
from screenclean.io.tables import body
from screenclean.io.tables.files import ReadOptions, read_table
from screenclean.io.tables.text import split_rows
from screenclean.io.tables.workbooks import sheet_rows

CLEAN = "größe,site,y\n1234.5,Zürich,-2\n0.25,South east,3\n7,Zürich,1000\n"
VALUES = {
    "größe": [1234.5, 0.25, 7],
    "site": ["Zürich", "South east", "Zürich"],
    "y": [-2, 3, 1000],
}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
CELLS = [list(VALUES), *map(list, zip(*VALUES.values(), strict=True))]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table"

    def read(contents, **options):
        if callable(contents):
            contents(path)
        else:
            path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return read_table(str(path), ReadOptions(**options))

    return read


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]},
    "excel's own": GERMAN.encode("cp1252"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1234", "1.234").replace("1000", "1.000"),
    "thousands spaces": GERMAN.replace("1234", "1\u202f234").replace("1000", "1\xa0000"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"').replace("1000", '"1,000"'),
    "typography": CLEAN.replace("-2", "−２"),
    "stray spaces": CLEAN.replace(",", " , ").replace("South east", '"South  east"'),
    "empty rows": CLEAN.replace("\n", "\n\n  \n,,\n"),
    "empty columns": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "title": f"Harvest of 2024\n\n{CLEAN}",
    "padded title": f"Harvest,,\nExported,2024,\n{CLEAN}",
    "title of two fields": f"Exported,today\n{CLEAN}",
    "declared separator": f"sep=;\n{GERMAN}",
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(table=CLEAN),
    "workbook": workbook(data=CELLS),
    "workbook with notes": workbook(notes=[["Read me"]], data=[["Title"], [], *CELLS]),
    "workbook with numbers as text": workbook(
        data=[*CELLS[:2], ["0,25", "South east", "3"], CELLS[3]]
    ),
    "parquet": pd.DataFrame(VALUES).to_parquet,
    "rds": lambda path: write_rds(path, pd.DataFrame(VALUES)),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_table(read, form):
    table = read(SAME[form])
    assert table.frame.to_dict("list") == VALUES
    assert table.row_names is None


# As R 4.2.2 writes data.frame(x = c(1.5, NA, 3), g = c("a b", "c", 'd "e"'), y = 4:6).
FROM_R = {
    "write.csv": '"","x","g","y"\n"1",1.5,"a b",4\n"2",NA,"c",5\n"3",3,"d ""e""",6\n',
    "write.csv2": '"";"x";"g";"y"\n"1";1,5;"a b";4\n"2";NA;"c";5\n"3";3;"d ""e""";6\n',
    "write.table": '"x" "g" "y"\n"1" 1.5 "a b" 4\n"2" NA "c" 5\n"3" 3 "d \\"e\\"" 6\n',
    "tabs, no quotes": 'x\tg\ty\n1\t1.5\ta b\t4\n2\tNA\tc\t5\n3\t3\td "e"\t6\n',
}


@pytest.mark.parametrize("form", FROM_R)
def test_row_names_from_r_are_not_a_column(read, form):
    table = read(FROM_R[form])
    assert table.row_names == ["1", "2", "3"]
    assert list(table.frame) == ["x", "g", "y"]
    assert_array_equal(table.frame[["x", "y"]], [[1.5, 4], [np.nan, 5], [3, 6]])
    assert table.frame["g"].tolist() == ["a b", "c", 'd "e"']


@given(
    values=st.lists(
        st.lists(st.floats(-1e9, 1e9, allow_subnormal=False), min_size=3, max_size=3),
        min_size=1,
        max_size=6,
    ),
    dialect=st.sampled_from([",.", ",,", ";,", ";.", "\t.", "\t,", " .", "|."]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    index=st.booleans(),
)
def test_numbers_survive_any_dialect(read, values, dialect, quoting, index):
    frame = pd.DataFrame([[0.5, 1.25, -3.5], *values], columns=["a", "b c", "d"])
    rows = [[repr(v).replace(".", dialect[1]) for v in row] for row in frame.to_numpy().tolist()]
    text = io.StringIO()
    csv.writer(text, delimiter=dialect[0], quoting=quoting).writerows(
        [list(frame), *([str(i)] * index + row for i, row in enumerate(rows))]
    )
    found = read(text.getvalue()).frame
    assert list(found) == list(frame)
    assert_allclose(found, frame, rtol=1e-11)


@given(
    st.lists(
        st.sampled_from(["1", "2.5", "-1e3", "NA", "", " 7 ", "x", "1_0", "9" * 25]),
        min_size=12,
        max_size=12,
    )
)
def test_a_column_is_typed_by_all_its_cells_wherever_the_blocks_end(read, cells):
    columns = np.array(cells).reshape(3, 4)
    lines = ["a,b,c,d", *(",".join([*row, "0"]) for row in columns.T)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(body, "_CELLS", 8)
        frame = read("\n".join(lines), header=1, sep=",").frame
    for name, column in zip("abc", columns.tolist(), strict=True):
        convert = str.strip if {"x", "1_0"}.intersection(column) else float
        expected = [convert(cell) for cell in column if cell not in ("", "NA")]
        assert frame[name].dropna().tolist() == pytest.approx(expected)


@given(
    st.lists(st.lists(st.text('a1"\n ,;', max_size=4), min_size=2, max_size=4), max_size=4),
    st.sampled_from([",", ";", "\t"]),
)
def test_rows_are_split_as_the_csv_module_wrote_them(rows, separator):
    rows = [[cell.strip(" ") for cell in row if '" ' not in cell] + ["0"] for row in rows]
    csv.writer(text := io.StringIO(), delimiter=separator, lineterminator="\n").writerows(rows)
    found = split_rows(text.getvalue().split("\n")[:-1], separator)
    assert [[cell.split() for cell in cells.split("\n")] for _, cells in found] == [
        [cell.split() for cell in row] for row in rows
    ]


def test_cells_that_only_have_a_format_are_no_columns():
    book = openpyxl.load_workbook(io.BytesIO(workbook(data=CELLS)))
    book["data"]["XFD1"].number_format = book["data"]["A900"].number_format = "0.00"
    book.save(buffer := io.BytesIO())
    rows, _ = sheet_rows(buffer.getvalue(), None, None)
    assert [(number, len(cells)) for number, cells in rows] == [(1, 3), (2, 3), (3, 3), (4, 3)]


def test_rows_are_known_by_their_lines(read):
    table = read('Title\n\na,b\n1,"two\nlines"\n\n3,x\n')
    assert table.frame.index.tolist() == [4, 7]
    assert table.notes == ("Skipped 1 line above the column names on line 3.",)


def test_names_that_are_numbers(read):
    assert list(read("octane,900,902\n85.3,0.1,0.2\n88.4,0.3,0.4\n").frame) == [
        "octane",
        "900",
        "902",
    ]
    wide = pd.DataFrame(np.ones((2, 300))).assign(octane=[85.3, 88.4]).to_csv(index=False)
    assert read(wide).frame["octane"].tolist() == [85.3, 88.4]
    spectra = pd.DataFrame(np.full((3, 301), 0.5)).rename(columns={150: "y"})
    assert list(read(spectra.to_csv(index=False)).frame) == [str(name) for name in spectra]
    assert list(read(",0,1\n0,0.1,0.2\n1,0.3,0.4\n").frame) == ["0", "1"]
    assert list(read("0,1\n0.1,0.2\n0.3,0.4\n", header=1).frame) == ["0", "1"]


def test_a_file_without_names_keeps_its_first_row(read):
    assert read("  1   0.5\n  0.5 1\n").frame.to_dict("list") == {"V1": [1, 0.5], "V2": [0.5, 1]}
    assert read("1.5\n-2\n3\n").frame.to_dict("list") == {"V1": [1.5, -2, 3]}
    assert len(read(",1\n2,3\n4,5\n6,7\n", header=1).frame) == 3


def test_truth_values_missing_codes_and_words(read):
    frame = read(
        "a,b,c,d\ntrue,-99,None,1_2\nFALSE,?,low,3_4\nNA,2,low,5\n", missing=["-99", "?"]
    ).frame
    assert_array_equal(frame[["a", "b"]], [[1, np.nan], [0, np.nan], [np.nan, 2]])
    assert frame["c"].tolist() == ["None", "low", "low"]
    assert frame["d"].tolist() == ["1_2", "3_4", "5"]


def test_options_settle_what_is_ambiguous(read):
    assert read(CLEAN.encode("cp1252"), encoding="cp1252").frame.to_dict("list") == VALUES
    assert read("a;b\n1.234;2\n", decimal=",").frame["a"].tolist() == [1234]
    assert read("a;b\n1.234;2\n", decimal=".").frame["a"].tolist() == [1.234]
    assert read(f"p,q,r\n{CLEAN}", header=2).frame.to_dict("list") == VALUES
    assert read(CLEAN.replace(",", ":"), sep=":").frame.to_dict("list") == VALUES
    two = workbook(old=[[1], [2], [3]], new=CELLS)
    assert read(two, parts=["new"]).frame.to_dict("list") == VALUES


REFUSED = {
    "Line 1 is not utf-8.*--encoding.*cp1251": "рост,y\n1,2\n".encode("cp1251"),
    "Line 5 is not utf-8": CLEAN.encode() + "8,Zürich,1\n".encode("cp1252"),
    "'1.234' may set off decimals or thousands": "a;b\n1.234;2\n",
    "'1,234' may set off decimals or thousands": "a\tb\n1,234\t2\n",
    "Line 5, which starts with '8', has 2 fields where the table has 3": CLEAN + "8,x\n",
    "Line 5.* has 4 fields": CLEAN + "8,5,x,1\n",
    "Line 3 cannot be split": CLEAN.replace("South", '"South'),
    "Column 2 has values but no name": CLEAN.replace("site", ""),
    "There is no data": " \n",
    "no rows of data": "a,b\n",
    "not a table in a known format": bytes(range(256)),
    "Cannot unpack": gzip.compress(CLEAN.encode())[:-12],
    "archive of 'a', 'b'": zipped(a=CLEAN, b=CLEAN),
    r"\.xls workbook": b"\xd0\xcf\x11\xe0" + bytes(50),
    "workbook is damaged": zipped(**{"xl/workbook.xml": "<"}),
    "'one', 'two' hold tables.*--sheet": workbook(one=CELLS, two=CELLS),
    "Parquet file is damaged": pd.DataFrame(VALUES).to_parquet()[:-9],
    "'a' holds lists": pd.DataFrame({"a": [[1], [2]]}).to_parquet,
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_is_explained(read, message):
    with pytest.raises(ValueError, match=f"table: .*{message}"):
        read(REFUSED[message])


def test_objects_of_an_r_file(read):
    study = {"data": {"X": sparse.csc_array(np.eye(3, 2)), "y": [4.0, 5, 6]}, "seed": 1}

    def save(path):
        write_rds(path, study)

    with pytest.raises(ValueError, match=r"data/X \(3 x 2\).*seed \(1 x 1\).*--object"):
        read(save)
    with pytest.raises(ValueError, match="Did you mean 'seed'"):
        read(save, parts=["sed"])
    for parts in (["data"], ["X", "data$y"]):
        frame = read(save, parts=parts).frame
        assert frame.to_dict("list") == {"X.1": [1, 0, 0], "X.2": [0, 1, 0], "y": [4, 5, 6]}


def test_objects_with_other_row_names_are_not_paired(read):
    study = {"x": pd.Series({"a": 1.0, "b": 2.0}), "y": pd.Series({"b": 1.0, "a": 2.0})}
    with pytest.raises(ValueError, match="row names of 'x', 'y' differ"):
        read(lambda path: write_rds(path, study))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    with atomic_path(pipe) as path:
        path.write_text("result")
    received = os.read(reader, 99)
    os.close(reader)
    assert received == b"result"
    assert pipe.is_fifo()


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")
def test_an_open_file_is_appended_to(tmp_path):
    (log := tmp_path / "log").write_text("before\n")
    with log.open("a") as stream:
        (link := tmp_path / "out.csv").symlink_to(f"/dev/fd/{stream.fileno()}")
        with atomic_path(link) as path:
            path.write_text("result\n")
        stream.write("after\n")
    assert log.read_text() == "before\nresult\nafter\n"
