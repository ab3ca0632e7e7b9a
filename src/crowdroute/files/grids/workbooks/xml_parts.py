"""The XML inside a zipped workbook, checked before any parser sees it.

A sheet has millions of tags, too many for a Python call each, so the checks work on its bytes.
"""

import codecs
import html
import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml.ElementTree import iterparse

from crowdroute._arrays import Ints
from crowdroute._errors import InputError
from crowdroute._words import brief
from crowdroute.files.grids.limits import MAX_DEPTH

_CHUNK_BYTES = 1 << 20
_LONGEST_WAIT = 1 << 22  # for a good place to cut
_LONGEST_TAG = 1 << 24
_LARGEST_TREE = 1 << 26
# OpenOffice.org named a DTD that nothing ever loads, and that the file cannot add to.
_ASIDE = re.compile(
    rb"<!--.*?(?:-->|(?P<open>\Z))|<!\[CDATA\[(?P<text>.*?)(?:\]\]>|(?P<open_text>\Z))"
    rb'|<!DOCTYPE [\w:-]+ PUBLIC "-//OpenOffice\.org//[\w ./]+" "\w+\.dtd">',
    re.DOTALL,
)
_OPEN, _CLOSE, _SLASH, _INSTRUCTION = b"<>/?"


def check_all(name: str, archive: zipfile.ZipFile) -> None:
    for part in dict.fromkeys(archive.namelist()):
        if is_xml(part):
            check(name, archive, part)


def has(archive: zipfile.ZipFile, part: str) -> bool:
    """Some programs leave a part empty for which they have no use."""
    return part in archive.namelist() and archive.getinfo(part).file_size > 0


def is_xml(part: str) -> bool:
    return part.lower().endswith((".xml", ".rels"))


def check(name: str, archive: zipfile.ZipFile, part: str) -> None:
    """Refuse a DTD, which is where entities are declared, and deep nesting."""
    depth, start = 0, f"{name}: its part {brief(part)}"
    for chunk in chunks(archive, part):
        if b"<!" in chunk:
            raise InputError(f"{start} declares a DTD or entities, as no spreadsheet's does")
        depths = depth + np.cumsum(_steps(chunk))
        if depths.max(initial=0) > MAX_DEPTH:
            raise InputError(f"{start} is nested too deeply: the limit is {MAX_DEPTH} levels")
        depth = depths[-1] if len(depths) else depth


def _steps(chunk: bytes) -> Ints:
    """For each tag, 1 if it opens an element, -1 if it closes one, and else 0."""
    text = np.frombuffer(b"".join([b"<?", chunk, b" "]), np.uint8)
    tags = np.flatnonzero(text == _OPEN)
    second = text[tags + 1]
    opens = second != _INSTRUCTION
    empty = np.flatnonzero((text[:-1] == _SLASH) & (text[1:] == _CLOSE))
    opens[np.searchsorted(tags, empty) - 1] = False
    return np.where(second == _SLASH, -1, opens)


def chunks(archive: zipfile.ZipFile, part: str, before: bytes = b"<") -> Iterator[bytes]:
    """The part without comments and CDATA, cut where the pattern ``before`` matches."""
    rest, up_to_last = b"", re.compile(b".*(?=%b)" % before, re.DOTALL)
    for block in _blocks(archive, part):
        text, unfinished = _without_asides(rest + block)
        cut = found.end() if (found := up_to_last.match(text)) else 0
        if len(text) - cut > _LONGEST_WAIT:
            cut = text.rfind(b"<") if b"<" in text else len(text)
        yield text[:cut]
        rest = text[cut:] + unfinished
        if len(rest) > _LONGEST_TAG:
            raise ValueError(f"its part {brief(part)} has a tag that does not end")
    yield rest


def _blocks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """In an encoding that agrees with ASCII."""
    with archive.open(part) as stream:
        head = stream.read(2)
        stream.seek(0)
        blocks = iter(lambda: stream.read(_CHUNK_BYTES), b"")
        if head not in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) and b"\0" not in head:
            yield from blocks
            return
        codec = "utf-16-be" if head[0] in b"\0\xfe" else "utf-16-le"
        yield from (text.encode() for text in codecs.iterdecode(blocks, codec, "replace"))


def _without_asides(text: bytes) -> tuple[bytes, bytes]:
    """Also the comment or CDATA at its end, if that goes on in the next block."""
    unfinished = b""

    def plain(found: re.Match[bytes]) -> bytes:
        nonlocal unfinished
        if found["open"] is not None or found["open_text"] is not None:
            unfinished = found[0]
            return b""
        return html.escape((found["text"] or b"").decode("latin-1")).encode("latin-1")

    return _ASIDE.sub(plain, text) if b"<!" in text else text, unfinished


def tree(archive: zipfile.ZipFile, part: str, until: str | None = None) -> Element:
    """A small part, or the start of a large one as far as the tag ``until``."""
    with archive.open(part) as stream:
        elements = iterparse(stream, ["start"])
        root: Element = next(elements)[1]
        for _, element in elements:
            if element.tag == until:
                break
            if stream.tell() > _LARGEST_TREE:
                raise ValueError(f"its part {brief(part)} is too large")
    return root
