"""The number formats of an .ods workbook, put into Excel's codes so that one reader serves both."""

import math
from collections.abc import Iterable, Mapping
from functools import cache
from xml.etree.ElementTree import Element

from crowdroute.files.grids.workbooks.number_formats import Format, parse_format

_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"
_MOST_PARENTS = 20
_MOST_PLACES = 100
_CODES = {
    "year": "y",
    "month": "d",
    "day": "d",
    "day-of-week": "d",
    "hours": "h",
    "minutes": "h",
    "seconds": "h",
    "scientific-number": "0.0",
    "fraction": "0.0",
    "text-content": "@",
}


def formats_by_style(trees: Iterable[Element]) -> dict[str, Format]:
    """By the name of each cell style that shows more than a figure. Later trees override."""
    elements = [element for tree in trees for element in tree.iterfind("*/*")]
    data = {_name(each): each for each in elements if each.tag.startswith(_NUMBER)}
    cells = {_name(each): each for each in elements if each.get(f"{_STYLE}family") == "table-cell"}

    @cache
    def section(name: str) -> str:
        return _section(data[name]) if name in data else ""

    @cache
    def parsed(name: str) -> Format | None:
        """Sections under a condition are styles of their own. The style itself is the last."""
        cases = data[name].findall(f"{_STYLE}map")[:3] if name in data else []
        others = [
            f"[{_condition(case)}]{section(case.get(f'{_STYLE}apply-style-name', ''))}"
            for case in cases
        ]
        return parse_format(";".join([*others, section(name)]))

    return {name: shows for name in cells if (shows := parsed(_data_style(cells, name)))}


def _name(style: Element) -> str:
    return style.get(f"{_STYLE}name", "")


def _condition(case: Element) -> str:
    text = case.get(f"{_STYLE}condition", "").replace(" ", "")
    return text.removeprefix("value()").replace("!=", "<>")


def _data_style(cells: Mapping[str, Element], name: str) -> str:
    for _ in range(_MOST_PARENTS):
        if name not in cells:
            break
        if found := cells[name].get(f"{_STYLE}data-style-name"):
            return found
        name = cells[name].get(f"{_STYLE}parent-style-name", "")
    return ""


def _section(style: Element) -> str:
    if style.tag == f"{_NUMBER}percentage-style":
        return "0%"
    elapsed = style.get(f"{_NUMBER}truncate-on-overflow") == "false"
    return "[h]" * elapsed + "".join(map(_code, style))


def _code(part: Element) -> str:
    kind = part.tag.removeprefix(_NUMBER)
    if kind == "number":
        return _number(part)
    if kind == "currency-symbol":
        return f"[${part.text or ''}]"
    return _quoted(part) if kind == "text" else _CODES.get(kind, "")


def _number(part: Element) -> str:
    def count(element: Element, attribute: str) -> int:
        return min(int(element.get(_NUMBER + attribute) or 0), _MOST_PLACES)

    between = {count(text, "position"): _quoted(text) for text in part}
    zeros, grouped = count(part, "min-integer-digits"), part.get(f"{_NUMBER}grouping") == "true"
    places = range(max(zeros, 1, *(position + 1 for position in between)))
    whole = [("0" if place < zeros else "#") + between.get(place, "") for place in places]
    factor = max(float(part.get(f"{_NUMBER}display-factor") or 1), 1)
    decimals = ".0" * bool(count(part, "decimal-places"))
    return "".join(
        ["#," * grouped, *reversed(whole), decimals, "," * round(math.log(factor, 1000))]
    )


def _quoted(part: Element) -> str:
    return '"' + "".join(part.itertext()).replace('"', r'"\""') + '"'
