"""Tables saved in the ways that people save them, and problems as plain values to compare."""

import csv
import io
import zipfile
from datetime import datetime

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

from crowdroute import InputError, read_problem
from crowdroute.files.grids.sources import Upload


def upload(content, name="tasks.csv"):
    return Upload(name, content.encode() if isinstance(content, str) else content)


def read_tasks(content, name="tasks.csv", **options):
    return read_problem(upload(content, name), [], **options)


def read_workers(content, name="workers.csv", **options):
    return read_problem([], upload(content, name), **options)


def refusal(read, *arguments, **options):
    with pytest.raises(InputError) as caught:
        read(*arguments, **options)
    return str(caught.value)


def values_of(problem):
    """Everything that a plan depends on."""
    return problem.clock, *(
        {
            "ids": each.ids.tolist(),
            "places": each.places.coordinates.tolist(),
            **{field: getattr(each, field).tolist() for field in each.FIELDS},
        }
        for each in (problem.tasks, problem.workers)
    )


def as_csv(rows, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(rows)
    return out.getvalue()


def saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def with_part(content, part, change):
    """A zipped workbook in which one part, which may be new, is what ``change`` makes of it."""
    with zipfile.ZipFile(io.BytesIO(content)) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    changed = change(parts.get(part, b""))
    assert changed != parts.get(part)
    with zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name, data in {**parts, part: changed}.items():
            new.writestr(name, data)
    return out.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def as_xlsx(**sheets):
    return saved(workbook(**sheets))


def as_xls(**sheets):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                if value == "#N/A":
                    sheet.row(number).set_cell_error(column, "#N/A!")
                else:
                    sheet.write(number, column, value, *[dated] * isinstance(value, datetime))
    return saved(book)


def as_ods(repeats=1, **sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for title, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=title))
        for row in rows:
            sheet.addElement(line := table.TableRow(numberrowsrepeated=repeats))
            for value in row or [None]:
                line.addElement(_ods_cell(value))
    return saved(book)


def _ods_cell(value):
    if value is None:
        return table.TableCell()
    if isinstance(value, datetime):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=repr(value))
    cell = table.TableCell(valuetype="string")
    if value == "#N/A":  # as LibreOffice saves it
        cell.setAttribute("stringvalue", "")
        calc = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"
        cell.setAttrNS(calc, "value-type", "error")
    cell.addElement(text.P(text=value))
    return cell
