"""The cells that workbooks give, which are the same in every format."""

import random
import re
from datetime import datetime

import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from crowdroute import InputError
from crowdroute.files.grids.sources import open_sheets
from crowdroute.files.grids.workbooks import xml_parts
from crowdroute.files.grids.workbooks.date_formats import DAY_ZERO
from crowdroute.files.grids.workbooks.number_formats import parse_format
from tests.sheets import as_ods, as_xlsx, refusal, saved, upload, with_part, workbook

SHEET = "xl/worksheets/sheet1.xml"
MAY_14 = 46_156
ACCOUNTING = '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)'
NUMBERS = [
    (1.5, '0.0" h"', "1.5 h"),
    (1.5, "0.0\\ \\h", "1.5 h"),
    (1.5, "0.0 h", "1.5 h"),
    (1.25, '# ?/4" h"', "1.25 h"),
    (90, 'General" min"', "90 min"),
    (500, '0" m"', "500 m"),
    (1234.5678, '#,##0.0"km"', "1234.5678 km"),
    (1500, '#\\ ##0" m"', "1500 m"),
    (1500, '0.00E+00" m"', "1500 m"),
    (500, '???" m"', "500 m"),
    (5, '0" a;b"', "5 a;b"),
    (73.9, '0.00"°W"', "73.9 °W"),
    (-73.9, '0.00"°W"', "73.9 °W"),
    (73.9, '0.0"°E";0.0"°W"', "73.9 °E"),
    (-73.9, '0.0"°E";0.0"°W"', "73.9 °W"),
    (-73.9, '0.0"°E";-0.0"°W"', "73.9 °W"),
    (-3.7, '0.0"°W";0.0"°E"', "3.7 °E"),
    (-33.9, '"N "0.0"°";"S "0.0"°"', "33.9 °S"),
    (-33.9, '0.0"°N"', "-33.9 °N"),
    (-33.9, '0.0"°";[Red]0.0"°"', "-33.9 °"),
    (-33.9, "0.0;[Red]0.0", "-33.9"),
    (5, "#,##0.00\\ [$€-407]", "5 €"),
    (5, "[$CHF-807]\\ #,##0", "5 CHF"),
    (5, '"$"#,##0.00', "5 $"),
    (5, '"$"00', "05 $"),
    (5, '"Fr. "0".-"', "5 Fr."),
    (0.5, '"$"0.00"/km"', "0.5 $/km"),
    (5, "[$-409]0.00", "5"),
    (5, ACCOUNTING, "5 $"),
    (-5, ACCOUNTING, "-5 $"),
    (0, ACCOUNTING, "0"),
    (1, '"Yes";;"No"', "1"),
    (5, ";;;", "5"),
    (500, '[<1000]0" m";0.0," km"', "500 m"),
    (1234, '[<1000]0" m";0.0," km"', "1.234 km"),
    (1500, '"$"0.0,"K"', "1500 $"),
    (1500, "#,##0,", "1500"),
    (1500, "#,##0,\\ [$€-407]", "1500 €"),
    (12345, '0\\.0000"万元"', "12345 元"),
    (7, "000", "007"),
    (1234, "000", "1234"),
    (-7, "000", "-007"),
    (7.5, "000", "7.5"),
    (7, "00.0", "7"),
    (7, '"T"000', "T007"),
    (7, '"Shop "000', "Shop 007"),
    (7, '"W"0', "W7"),
    (5, '00" min"', "05 min"),
    (930, "00\\:00", "09:30"),
    (21341234, "00000\\-0000", "02134-1234"),
    (4812.345, '00"°"00.0"\'N"', "48°12.345'N"),
    (0.25, "0%", "0.25"),
    (0.25, '0.0%" off"', "0.25"),
]
TIMES = [
    (0.375, "h:mm", "09:00:00"),
    (0.375, "h:mm AM/PM", "09:00:00"),
    (0.375, "yyyy-mm-dd hh:mm", "09:00:00"),
    (0, "hh:mm;;", "00:00:00"),
    (1, "h:mm", "24:00:00"),
    (1, "[h]:mm:ss", "24:00:00"),
    (25 / 24, "h:mm", "25:00:00"),
    (49.5 / 24, 'hh:mm" Uhr"', "49:30:00"),
    (1.25, "[h]:mm", "30:00:00"),
    (49.5 / 24, "[hh]:mm", "49:30:00"),
    (1.5 / 24, '[m]" min"', "01:30:00"),
    (90 / 86_400, "mm:ss.0", "00:01:30"),
    (-1 / 24, "[h]:mm", "-01:00:00"),
]
DATES = [
    (MAY_14, "yyyy-mm-dd", "2026-05-14"),
    (MAY_14, "mm-dd-yy", "2026-05-14"),
    (MAY_14, "[$-F800]dddd\\,\\ mmmm\\ dd\\,\\ yyyy", "2026-05-14"),
    (MAY_14, 'm"月"d"日";@', "2026-05-14"),
    (MAY_14, 'd.m.yyyy" (shift)"', "2026-05-14"),
    (MAY_14, "yyyy-mm-dd hh:mm", "2026-05-14T00:00:00"),
    (MAY_14, "m/d/yy h:mm", "2026-05-14T00:00:00"),
    (MAY_14 + 0.375, "yyyy-mm-dd", "2026-05-14T09:00:00"),
    (MAY_14 + 0.3749999999, "h:mm", "2026-05-14T09:00:00"),
]


def grid_of(content):
    return next(iter(open_sheets(upload(content, "book"), "").values()))()


def rows_of(content):
    grid = grid_of(content)
    return {int(number): grid.row(index) for index, number in enumerate(grid.rows)}


def formatted_xlsx(cases, in_1904=False):
    book = workbook(a=[[value] for value, *_ in cases])
    for [cell], (_, code, _) in zip(book["a"], cases, strict=True):
        cell.number_format = code
    if in_1904:
        book.epoch = CALENDAR_MAC_1904
    return saved(book)


def formatted_xls(cases, in_1904=False):
    book = xlwt.Workbook()
    book.dates_1904, sheet = in_1904, book.add_sheet("a")
    for row, (value, code, _) in enumerate(cases):
        sheet.write(row, 0, value, xlwt.easyxf(num_format_str=code))
    return saved(book)


def ods_of(rows, styles=""):
    """``rows`` and ``styles`` are XML."""
    names = {
        **{name: name for name in ("office", "table", "text", "style")},
        "number": "datastyle",
    }
    spaces = " ".join(
        f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for prefix, name in names.items()
    )
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>{styles}"
        '</office:automatic-styles><office:body><office:spreadsheet><table:table table:name="a">'
        f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    return with_part(as_ods(a=[]), "content.xml", lambda _: content.encode())


def ods_row(*cells, more=""):
    return f"<table:table-row {more}>{''.join(cells)}</table:table-row>"


def ods_cell(value, kind="float", more=""):
    attribute = f"{kind}-value" if kind in ("date", "time", "string") else "value"
    return f'<table:table-cell office:value-type="{kind}" office:{attribute}="{value}" {more}/>'


def ods_style(name, kind, parts, more=""):
    return (
        f'<number:{kind}-style style:name="N{name}" {more}>{parts}</number:{kind}-style>'
        f'<style:style style:name="{name}" style:family="table-cell" '
        f'style:data-style-name="N{name}"/>'
    )


def xlsx_of(rows):
    """``rows`` is XML."""
    data = f"<sheetData>{rows}</sheetData>".encode()
    return with_part(
        as_xlsx(a=[[1]]), SHEET, lambda xml: re.sub(b"<sheetData>.*</sheetData>", data, xml)
    )


@pytest.mark.parametrize("save", [formatted_xlsx, formatted_xls])
@pytest.mark.parametrize("in_1904", [False, True])
def test_what_excels_formats_show(save, in_1904):
    dates = [(days - 1462 * in_1904, *rest) for days, *rest in DATES]
    cases = [*NUMBERS, *TIMES, *dates, (1.375, "yyyy-mm-dd h:mm", "1900-01-01T09:00:00")]
    [cells] = grid_of(save(cases, in_1904)).columns
    assert [(*case[:2], text) for case, text in zip(cases, cells.texts(), strict=True)] == cases
    assert cells.typed().all()


def test_a_workbook_with_very_many_formats():
    cases = [(5, f'0" u{number}x"', f"5 u{number}x") for number in range(150)] + [(5, "0.0", "5")]
    assert grid_of(formatted_xlsx(cases)).columns[0].texts() == [text for *_, text in cases]


def test_text_under_a_number_format_stays_text():
    [cells] = grid_of(formatted_xlsx([("far", '0" m"', ""), (True, '0" m"', "")])).columns
    assert (cells.texts(), cells.typed().tolist()) == (["far", "True"], [False, True])


def test_the_format_of_cells_that_name_no_style():
    dated = with_part(
        as_xlsx(a=[[MAY_14, "a"]]),
        "xl/styles.xml",
        lambda xml: re.sub(rb'(<cellXfs[^>]*><xf numFmtId=)"0"', rb'\1"31"', xml),
    )
    assert rows_of(dated) == {1: ["2026-05-14", "a"]}


def test_dates_that_are_stored_in_iso_8601():
    book = workbook(a=[[datetime(2026, 5, 14)] * 2])
    book.iso_dates, book["a"]["B1"].number_format = True, "yyyy-mm-dd"
    assert rows_of(saved(book)) == {1: ["2026-05-14T00:00:00", "2026-05-14"]}


FIGURE = '<number:number number:decimal-places="1" number:min-integer-digits="1"/>'
PADDED = '<number:number number:decimal-places="0" number:min-integer-digits="3"/>'
CLOCK = "<number:hours/><number:text>:</number:text><number:minutes/>"
DAY = "<number:year/><number:month/><number:day/>"
ODS_STYLES = "".join(
    [
        ods_style("h", "number", f"{FIGURE}<number:text> h</number:text>"),
        ods_style("east", "number", f"{FIGURE}<number:text>°E</number:text>"),
        ods_style(
            "lon",
            "number",
            f"{FIGURE}<number:text>°W</number:text>"
            '<style:map style:condition="value()&gt;=0" style:apply-style-name="Neast"/>',
        ),
        ods_style(
            "km",
            "number",
            '<number:number number:display-factor="1000"/><number:text> km</number:text>',
        ),
        ods_style(
            "euro", "currency", f"<number:currency-symbol>€</number:currency-symbol>{FIGURE}"
        ),
        ods_style("id", "number", f"<number:text>T</number:text>{PADDED}"),
        ods_style(
            "hhmm",
            "number",
            '<number:number number:min-integer-digits="4">'
            '<number:embedded-text number:position="2">:</number:embedded-text></number:number>',
        ),
        ods_style("share", "percentage", f"{FIGURE}<number:text>%</number:text>"),
        ods_style("day", "date", DAY),
        ods_style("moment", "date", DAY + CLOCK),
        ods_style("clock", "time", CLOCK),
        ods_style("span", "time", CLOCK, 'number:truncate-on-overflow="false"'),
        '<style:style style:name="child" style:family="table-cell" style:parent-style-name="h"/>',
    ]
)
ODS_CASES = [
    (1.5, "float", "h", "1.5 h"),
    (1.5, "float", "child", "1.5 h"),
    (73.9, "float", "lon", "73.9 °E"),
    (-73.9, "float", "lon", "73.9 °W"),
    (1234, "float", "km", "1.234 km"),
    (5, "currency", "euro", "5 €"),
    (7, "float", "id", "T007"),
    (930, "float", "hhmm", "09:30"),
    (0.25, "percentage", "share", "0.25"),
    ("2026-05-14", "date", "day", "2026-05-14"),
    ("2026-05-14T00:00:00", "date", "day", "2026-05-14"),
    ("2026-05-14T09:00:00", "date", "day", "2026-05-14T09:00:00"),
    ("2026-05-14", "date", "moment", "2026-05-14T00:00:00"),
    ("2026-05-14", "date", "none", "2026-05-14"),
    ("1899-12-30T09:00:00", "date", "moment", "09:00:00"),
    ("PT25H00M00S", "time", "clock", "25:00:00"),
    (f"PT{MAY_14 * 24 + 9}H00M00S", "time", "clock", "2026-05-14T09:00:00"),
    ("PT49H30M00S", "time", "span", "49:30:00"),
    ("PT09H0-1M59.999991618S", "time", "clock", "09:00:00"),
    ("P1DT6H", "time", "none", "30:00:00"),
]
FORMATTED_ODS = ods_of(
    "".join(
        ods_row(ods_cell(value, kind, f'table:style-name="{style}"'))
        for value, kind, style, _ in ODS_CASES
    ),
    ODS_STYLES,
)


def test_what_opendocuments_formats_show():
    [cells] = grid_of(FORMATTED_ODS).columns
    assert cells.texts() == [text for *_, text in ODS_CASES]
    assert cells.typed().all()


def test_an_ods_cell_takes_the_style_of_its_row_or_column():
    columns = (
        '<table:table-column table:number-columns-repeated="2"/>'
        '<table:table-column table:default-cell-style-name="h"/>'
    )
    cells = ods_cell(2, more='table:number-columns-repeated="4"')
    rows = ods_row(cells) + ods_row(cells, more='table:default-cell-style-name="id"')
    assert rows_of(ods_of(columns + rows, ODS_STYLES)) == {
        1: ["2", "2", "2 h", "2"],
        2: ["T002"] * 4,
    }


ROWS = [["id", "x"], ["a", 1], ["b", 2], [], ["c", 3]]


def hiding_xlsx(hidden):
    book = workbook(a=ROWS)
    for row in hidden:
        book["a"].row_dimensions[row].hidden = True
    return saved(book)


def hiding_xls(hidden):
    sheet = (book := xlwt.Workbook()).add_sheet("a")
    for row, values in enumerate(ROWS):
        sheet.row(row).hidden = row + 1 in hidden
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    return saved(book)


def hiding_ods(hidden):
    marks = dict.fromkeys(hidden, 'table:visibility="filter"')
    rows = [
        ods_row(*(ods_cell(value, "string") for value in values), more=marks.get(row, ""))
        for row, values in enumerate(ROWS, 1)
    ]
    rest = 'table:visibility="collapse" table:number-rows-repeated="1000000"'
    return ods_of("".join(rows) + ods_row("<table:table-cell/>", more=rest))


@pytest.mark.parametrize("save", [hiding_xlsx, hiding_xls, hiding_ods])
def test_hidden_rows_are_read_and_named(save):
    grid = grid_of(save([3, 4, 5]))
    assert grid.columns[0].texts() == ["id", "a", "b", "c"]
    assert grid.warnings == (
        "book: rows 3 and 5 are hidden or filtered out, but were read like the others. "
        "To leave them out, delete them in a copy of the file",
    )
    assert grid_of(save([2])).warnings[0].startswith("book: row 2 is hidden")
    assert not grid_of(save([4])).warnings


def test_rows_without_height_or_number_can_be_hidden():
    cell = "<c><v>1</v></c>"
    rows = f'<row>{cell}</row><row ht="0">{cell}</row>' + f"<row hidden='true'>{cell}</row>" * 7
    assert "rows 2, 3, 4, 5, 6 and 3 more are hidden" in grid_of(xlsx_of(rows)).warnings[0]


def test_only_a_hidden_sheet_with_the_same_headers_is_named():
    book = workbook(now=ROWS, more=ROWS, blank=ROWS[:1], lists=[["id", "colour"], ["a", "red"]])
    for title in ("more", "blank", "lists"):
        book[title].sheet_state = "hidden"
    [warning] = grid_of(saved(book)).warnings
    assert warning.startswith("book: the hidden sheet 'more' is not read")


def merged_xlsx():
    book = workbook(a=[["id", "pay"], [None, "base", "km"], ["a", 5, 1], ["b", None, 2]])
    for area in ("A1:A2", "B1:C1", "B3:B5"):
        book["a"].merge_cells(area)
    book["a"]["B3"].number_format = "0 €"
    return saved(book)


def merged_xls():
    sheet = (book := xlwt.Workbook()).add_sheet("a")
    sheet.write_merge(0, 1, 0, 0, "id")
    sheet.write_merge(0, 0, 1, 2, "pay")
    sheet.write_merge(2, 4, 1, 1, 5, xlwt.easyxf(num_format_str="0 €"))
    for cell in [(1, 1, "base"), (1, 2, "km"), (2, 0, "a"), (2, 2, 1), (3, 0, "b"), (3, 2, 2)]:
        sheet.write(*cell)
    return saved(book)


def merged_ods():
    covered, down = "<table:covered-table-cell/>", 'table:number-rows-spanned="{}"'.format
    pay = ods_cell("pay", "string", 'table:number-columns-spanned="2"')
    five = ods_cell(5, "currency", f'office:currency="EUR" table:style-name="euro" {down(3)}')
    rows = [
        ods_row(ods_cell("id", "string", down(2)), pay, covered),
        ods_row(covered, ods_cell("base", "string"), ods_cell("km", "string")),
        ods_row(ods_cell("a", "string"), five, ods_cell(1)),
        ods_row(ods_cell("b", "string"), covered, ods_cell(2)),
        ods_row("<table:table-cell/>", covered),
    ]
    return ods_of("".join(rows), ODS_STYLES)


@pytest.mark.parametrize("save", [merged_xlsx, merged_xls, merged_ods])
def test_merged_cells_fill_down_but_not_sideways(save):
    assert rows_of(save()) == {
        1: ["id", "pay", ""],
        2: ["id", "base", "km"],
        3: ["a", "5 €", "1"],
        4: ["b", "5 €", "2"],
    }


UNNUMBERED = (
    '<row r="2"><c r="B2"><v>1</v></c><c/><c t="e"><f>NA()</f><v>#N/A</v></c></row><row/>'
    '<row><c><f>1+1</f></c><c t="str"><f>""</f><v></v></c><c><f t="shared" si="0"/><v>2</v></c>'
    "<c t='e'>\n <v>#DIV/0!</v>\n</c></row>"
)


@pytest.mark.parametrize("block", [7, 1 << 20])
@pytest.mark.parametrize("prefix", [b"", b"x:"])
def test_errors_in_cells_that_do_not_say_where_they_are(monkeypatch, block, prefix):
    def spelled(xml):
        xml = xml.replace(b"<row/>", b'<!-- <row><c t="e"> --><row/>')
        xml = xml.replace(b"xmlns=", b"xmlns:x=" if prefix else b"xmlns=")
        return re.sub(rb"(</?)(?=\w)", rb"\1" + prefix, xml)

    monkeypatch.setattr(xml_parts, "_CHUNK_BYTES", block)
    assert rows_of(with_part(xlsx_of(UNNUMBERED), SHEET, spelled)) == {
        2: ["", "1", "", "#N/A"],
        4: ["=(a formula that was saved without its result)", "", "2", "#DIV/0!"],
    }


def test_ods_formulas_without_a_value():
    formula = '<table:table-cell table:formula="of:=A1">{}</table:table-cell>'.format
    [cells] = rows_of(ods_of(ods_row(formula("<text:p/>"), formula("")))).values()
    assert cells == ["", "=(a formula that was saved without its result)"]
    assert rows_of(as_ods(a=[[1, "#N/A"]])) == {1: ["1", "#N/A"]}


def test_cells_that_do_not_say_where_they_are_cannot_span_a_huge_sheet():
    cell = "<c><v>1</v></c>"
    rows = f'<row>{"<c/>" * 1000}{cell}</row><row r="999999"/><row>{cell}</row>'
    assert "spans 1,000,000 rows and 1,001 columns" in refusal(grid_of, xlsx_of(rows))


PARTS = [
    *((as_xlsx, part) for part in (SHEET, "xl/workbook.xml", "xl/styles.xml", "_rels/.rels")),
    *((as_ods, part) for part in ("content.xml", "styles.xml", "META-INF/manifest.xml")),
]


@pytest.mark.parametrize(("save", "part"), PARTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be"])
def test_entities_and_deep_nesting_are_refused(save, part, encoding):
    for xml, cause in [
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "declares a DTD"),
        ('<!-- --><!DOCTYPE a SYSTEM "a.dtd"><a/>', "declares a DTD"),
        ("<a><b/>" * 101 + "</a>" * 101, "is nested too deeply"),
    ]:
        content = with_part(save(a=ROWS), part, lambda _, xml=xml: xml.encode(encoding))
        assert refusal(grid_of, content).startswith(f"book: its part {part} {cause}")


def test_what_only_looks_like_a_dtd_or_nesting_is_read():
    text = "<!DOCTYPE a>" + "<a>" * 200
    cell = f'<c t="inlineStr"><is><t><![CDATA[{text}]]></t></is></c>'
    rows = f"<!-- {text} --><row>{cell}</row>" + '<row note="a>b"/>' * 200
    assert grid_of(xlsx_of(rows)).row(0) == [text]
    old = b'<!DOCTYPE manifest:manifest PUBLIC "-//OpenOffice.org//DTD Manifest 1.0//EN" '
    old += b'"Manifest.dtd"><manifest:manifest'
    content = with_part(
        as_ods(a=[[1]]),
        "META-INF/manifest.xml",
        lambda xml: xml.replace(b"<manifest:manifest", old),
    )
    assert rows_of(content) == {1: ["1"]}


@pytest.mark.parametrize(("save", "part"), [(as_xlsx, "xl/styles.xml"), (as_ods, "styles.xml")])
def test_a_workbook_without_styles(save, part):
    content = with_part(save(a=[[1]]), part, lambda _: b"<styleSheet/>" * (save is as_xlsx))
    assert rows_of(content) == {1: ["1"]}


def test_an_ods_with_a_password():
    locked = with_part(as_ods(a=ROWS), "META-INF/manifest.xml", lambda _: b"<m:encryption-data/>")
    assert "has a password" in refusal(grid_of, locked)


def test_any_format_code_gives_a_text_with_the_numbers_digits():
    chance = random.Random(0)
    pieces = [
        *'000##?.,;;%@"\\_*[]$€-+()/: hmsdyEK万°W\n',
        "General",
        "[h]",
        "[>5]",
        "[=0]",
        "[$€-1]",
    ]
    pieces += ['" km"', "[Red]", "AM/PM", "E+0", "[<1e999]", "\u017f", "\u0130"]
    numbers = [0.0, 37.0, -37.0, 0.37, 3.7e-9, 3.7e300, 37e5, float("inf"), float("nan")]
    figures = 0
    for _ in range(4000):
        code = "".join(chance.choices(pieces, k=chance.randint(1, 9)))
        if shows := parse_format(code):
            assert all(shows.text(number, DAY_ZERO) for number in numbers), code
            if hasattr(shows, "sections"):
                assert re.search("3.*7", shows.text(37.0, DAY_ZERO), re.DOTALL), code
                figures += 1
    assert figures > 500


FUZZED = {
    "sheet": (formatted_xlsx(NUMBERS[::9] + TIMES[::5] + DATES[::4]), SHEET),
    "styles": (formatted_xlsx(NUMBERS[::9]), "xl/styles.xml"),
    "index": (merged_xlsx(), "xl/workbook.xml"),
    "merged": (merged_xlsx(), SHEET),
    "unnumbered": (xlsx_of(UNNUMBERED), SHEET),
    "ods": (FORMATTED_ODS, "content.xml"),
    "merged ods": (merged_ods(), "content.xml"),
}


@pytest.mark.parametrize("name", FUZZED)
def test_damaged_xml_gives_cells_or_an_input_error(name):
    chance, read = random.Random(name), 0
    values = [
        b"",
        b"0",
        b"-1",
        b"7",
        b"9" * 12,
        b"1e999",
        b"nan",
        b"A0",
        b"ZZZZZZ9",
        b"B2:A1",
        b"e",
    ]
    marks = [b"<", b">", b"<!--", b"<![CDATA[", b"<c>", b"<row>", b"</c>", b"\xff", b'"', b"&"]

    def damaged(xml):
        start, end = chance.choice([*re.finditer(rb'(?<==")[^"]*|(?<=>)[^<]*', xml)]).span()
        return xml[:start] + chance.choice(values * 3 + marks) + xml[end:] + b" "

    for _ in range(150):
        try:
            read += bool(rows_of(with_part(*FUZZED[name], damaged)))
        except InputError as error:
            assert str(error).startswith("book: ")
    assert read > 30
