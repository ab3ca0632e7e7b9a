import gzip
import io
import json
import random
import zipfile

import polars as pl
import pytest
from odf import opendocument, table, text

from crowdroute import InputError, read_problem
from crowdroute.files.grids import delimited, limits
from crowdroute.files.grids.series import SeriesCells
from crowdroute.files.grids.sources import open_sheets
from tests.sheets import as_ods, as_xls, as_xlsx, read_tasks, refusal, saved, upload, workbook


def read_grid(source):
    """The cells of a source's one table, or of its first sheet that has any."""
    grids = [read() for read in open_sheets(source, "the table").values()]
    return next((grid for grid in grids if len(grid.rows)), grids[-1])


def cells(content, name="table.csv"):
    grid = read_grid(upload(content, name))
    return {int(number): grid.row(index) for index, number in enumerate(grid.rows)}


@pytest.mark.parametrize(
    "content",
    [
        'a,b\n"1,5",x y\n',
        "a;b\r\r\n1,5;x y\r\r\n\x1a",
        "sep=:\na:b\n1,5:x y",
        '"a" , "b"\n "1,5" , "x y" \n',
        "\ufeff\ufeffa\tb\r1,5\t\u200bx y\xa0\r",
    ],
)
def test_separators_quotes_and_line_ends(content):
    assert cells(content) == {1: ["a", "b"], 2: ["1,5", "x y"]}


def test_spaces_separate_only_where_nothing_else_does():
    for content in ("id  lat lon\n A 22.5  113.9 \n", "gps\n22.5 113.9\n"):
        assert read_tasks(content).tasks.places.coordinates.tolist() == [[22.5, 113.9]]


@pytest.mark.parametrize(
    ("word", "codec", "name"),
    [
        ("Conceição", "cp1252", "Windows-1252"),
        ("Grüße", "cp1252", "Windows-1252"),
        ("5 €", "cp1252", "Windows-1252"),
        ("张三", "gbk", "GBK"),
        ("A区", "gbk", "GBK"),
    ],
)
def test_a_code_page_is_inferred_and_named(word, codec, name):
    problem = read_tasks(f"id,x,y\n{word},1,2\n".encode(codec))
    assert problem.tasks.ids[0] == word
    assert f"was read as {name}" in problem.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("id,x,y\nZoë,1,2\nJosé,1,2\n".encode() + b"\xe9,1,2\n", "line 4: the text is damaged"),
        (b"x,y\n1,2\0\n", "line 2: has a zero byte"),
        ('id,x,y\nA,1,2\n"B,1,2\nC,1,2\n', "row 3: a cell that opens with a quote"),
        ("<html><table></table></html>", "is a web page"),
        (as_xlsx(a=[["x"]])[:-30], "is damaged"),
        (b"PAR1 and no more", "is not Parquet"),
        ('[{"x": 1,\n"y": }]', "line 2, column 6: is not valid JSON"),
        ('[{"x": 1, "x": 2}]', "the key 'x' twice"),
        ("[" * 100_000, "nested too deeply"),
        ('[{"x": 1, "y": 2}, 3]', "row 2: is not a record"),
        ('{"features": [{"geometry": {"type": "Polygon"}}]}', "row 1: it has no point"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_files_that_cannot_be_read(content, cause):
    assert cause in refusal(read_tasks, content)


def test_sources_that_are_not_tables(tmp_path):
    assert "there is no such file" in refusal(read_problem, tmp_path / "none.csv", [])
    assert "cannot be read" in refusal(read_problem, tmp_path, [])
    assert "a list of dicts, not int" in refusal(read_problem, 5, [])


def test_a_features_point_wins_over_its_properties():
    point = {"type": "Point", "coordinates": [11.5, 48.1]}
    feature = {"type": "Feature", "geometry": point, "properties": {"lat": 1, "x": 2, "y": 3}}
    assert read_tasks(json.dumps(feature)).tasks.places.coordinates.tolist() == [[48.1, 11.5]]


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])
def test_an_error_cell_is_not_an_empty_one(save):
    rows = [[], [], [None, "x", "y", "k"], [None, 1, 2, 1], [None, 1, 2, "#N/A"]]
    assert "row 5: k (workers_needed) is '#" in refusal(read_tasks, save(tasks=rows))


def test_a_formula_without_its_result_is_not_an_empty_cell():
    assert "without its result" in refusal(read_tasks, as_xlsx(a=[["x", "y", "k"], [1, 2, "=1+1"]]))


def test_a_merged_cell_holds_for_each_of_its_rows_and_hidden_sheets_are_left():
    book = workbook(old=[["x", "y"], [9, 9]], new=[["x", "y", "k"], [1, 2, 3], [3, 4], [5, 6]])
    book["new"].merge_cells("C2:C3")
    book["old"].sheet_state = "hidden"
    assert read_tasks(saved(book)).tasks.workers_needed.tolist() == [3, 3, 1]


def test_large_files_are_split_as_small_ones_are(monkeypatch):
    monkeypatch.setattr(limits, "HEAD_ROWS", 3)
    chance, by_polars = random.Random(0), 0
    usual = ["", "a", " 1.5 ", "2,5", "-inf", "1e3", '"a;b"', '"two\nlines"', '""', '"a ""b"""']
    odd = ['5" nail', '"open', ' "spaced;"', ";", "\n", "\n\n", "\u200bé\u2003", '"a"b', '"', "#"]

    def outcome(content, large_from):
        monkeypatch.setattr(delimited, "_LARGE_BYTES", large_from)
        try:
            grid = read_grid(upload(content))
        except InputError as error:
            return str(error), False
        columns = [
            (c.texts(), c.distinct()[0], c.has_repeats(), str(c.floats())) for c in grid.columns
        ]
        shape = grid.rows.tolist(), grid.widths.tolist()
        return (columns, shape), isinstance(grid.columns[0], SeriesCells)

    for _ in range(300):
        rows = [chance.choices(usual * 12 + odd, k=chance.choice([2] + [3] * 40)) for _ in range(7)]
        content = (
            "sep=;\ntitle\n\n" + "\n".join(map(";".join, rows)) + chance.choice(["", "\n", "\n\n"])
        )
        large, used = outcome(content, 0)
        assert large == outcome(content, 10**9)[0], content
        by_polars += used
    assert by_polars > 50


def as_parquet(rows, text=""):
    pl.DataFrame({"x": [1] * rows, "y": 2, "note": text}).write_parquet(out := io.BytesIO())
    return out.getvalue()


@pytest.mark.parametrize(
    "save",
    [
        lambda rows: "x,y\n" + "1,2\n" * rows,
        lambda rows: "x,y\n" + '"1",2\n\n\n\n' * rows,
        lambda rows: json.dumps({"tasks": [{"x": 1, "y": 2}] * rows}),
        lambda rows: as_xlsx(a=[["x", "y"]] + [[1, 2]] * rows),
        as_parquet,
    ],
)
def test_the_limit_of_rows(save, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 50)
    assert len(read_tasks(save(50)).tasks) == 50
    for rows in (51, 200):
        assert "more than the limit" in refusal(read_tasks, save(rows))


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**9 + 1)
    assert "huge.csv: is more than the limit of 1 GB" in refusal(read_problem, path, [])


def test_files_that_unpack_beyond_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    book = as_xlsx(a=[["x", "y"]] + [[1, 2]] * 2000)
    for content in (book, gzip.compress(b"1,2\n" * 30_000), as_parquet(200, "a" * 1000)):
        assert "unpacks to more than the limit" in refusal(read_tasks, content)


def test_a_workbook_that_understates_its_size():
    with zipfile.ZipFile(
        out := io.BytesIO(as_xlsx(a=[["x", "y"]])), "a", zipfile.ZIP_DEFLATED
    ) as book:
        book.writestr("xl/padding.xml", b" " * 10**6)
        book.getinfo("xl/padding.xml").file_size = 10
    assert "xl/padding.xml is damaged" in refusal(read_tasks, out.getvalue())


def test_a_few_cells_cannot_span_a_huge_sheet():
    book = workbook(a=[["x", "y"]])
    book["a"]["CB1000000"] = 1
    ragged = "x,y\n" + "1,2\n" * 1000 + "," * 16_000 + "3\n"
    for content in (saved(book), as_ods(repeats=1_000_000, a=[[1] * 50]), ragged):
        assert "far more than it has content for" in refusal(read_tasks, content)
    assert "16,384 columns" in refusal(read_tasks, "x,y" + ",z" * 20_000)


def test_text_without_a_type_is_read_from_ods():
    book = opendocument.OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(sheet := table.Table(name="a"))
    for cells in (["lat", "lon", "price"], ["48", "11", "5"]):
        sheet.addElement(row := table.TableRow())
        for value in cells:
            row.addElement(cell := table.TableCell())
            cell.addElement(text.P(text=value))
    assert read_tasks(saved(book)).tasks.base_reward.tolist() == [5]
