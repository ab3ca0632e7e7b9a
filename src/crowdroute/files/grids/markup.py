"""Streams XML safely, and keeps only the element that is being read.

Namespaces are not resolved, since real files use any version of them, or leave them undeclared.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias
from xml.etree.ElementTree import Element
from xml.sax import ContentHandler, SAXParseException

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from crowdroute._errors import InputError
from crowdroute.files.grids import limits

# Takes an element and those around it, outermost first. These hold only name and visibility.
Reader: TypeAlias = Callable[[Element, Sequence[Element]], None]

PREFIX = ":"  # the attribute that holds a tag's prefix
_DECLARATION = re.compile(rb"\s*<\?xml\s[^>]*>")


def read_elements(name: str, utf8: bytes, readers: Mapping[str, Reader]) -> None:
    """Give each outermost element that has one of these tags to its reader."""
    limits.check_elements(name, utf8.count(b"<") - utf8.count(b"</"))
    if declaration := _DECLARATION.match(utf8):  # it names the encoding that the text had before
        utf8 = b"\n" * declaration[0].count(b"\n") + utf8[declaration.end() :]
    parser = DefusedExpatParser(forbid_dtd=True)
    parser.setContentHandler(_Handler(readers))
    try:
        parser.feed(utf8)
        parser.close()
    except SAXParseException as error:
        where = f"{name}, line {error.getLineNumber() or 1:,}"
        raise InputError(f"{where}: is not valid XML: {error.getMessage()}") from None
    except DefusedXmlException:
        raise InputError(
            f"{name}: has a DOCTYPE, which can declare entities and is not read: remove it"
        ) from None


def text_of(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


class _Handler(ContentHandler):
    def __init__(self, readers: Mapping[str, Reader]) -> None:
        self._readers = readers
        self._open: list[Element] = []
        self._texts: list[list[str]] = []
        self._wanted: Element | None = None

    def startElement(self, name: str, attrs: Any) -> None:
        limits.check_depth(len(self._open))
        prefix, _, tag = name.rpartition(":")
        element = Element(tag, dict(attrs.items()))
        if prefix:
            element.set(PREFIX, prefix)
        if self._wanted is None and tag in self._readers:
            self._wanted = element
        elif self._open and (self._wanted is not None or tag in ("name", "visibility")):
            self._open[-1].append(element)
        self._open.append(element)
        self._texts.append([])

    def characters(self, content: str) -> None:
        self._texts[-1].append(content)

    def endElement(self, name: str) -> None:
        element = self._open.pop()
        element.text = "".join(self._texts.pop())
        if element is self._wanted:
            self._wanted = None
            self._readers[element.tag](element, self._open)
