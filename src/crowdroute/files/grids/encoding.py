"""Turns a text file's bytes into UTF-8.

General detectors guess among dozens of code pages, and a table that is nearly all digits gives them
too little to go on. Here there are two to choose from, and what fits neither is refused.
"""

import codecs
import json
import re
from typing import NamedTuple

from crowdroute._errors import InputError

_WAY_OUT = "save it as UTF-8 (in Excel, as 'CSV UTF-8') or as .xlsx"
_WORD = re.compile(rb"([a-z]?)([\x80-\xff]+)(?=([a-z]?))")
_SAMPLE_BYTES = 1 << 20


class Text(NamedTuple):
    utf8: bytes
    encoding: str | None = None  # the code page that it was in, if it was not Unicode
    warnings: tuple[str, ...] = ()


def decoded(name: str, content: bytes) -> Text:
    text = _decoded(name, content)
    if b"\0" in text.utf8:
        raise InputError(f"{name}: is not text, a workbook or Parquet, or is damaged")
    # Some programs add a mark to a file that has one, and old ones end a file with Ctrl-Z.
    utf8 = text.utf8.removeprefix(codecs.BOM_UTF8).removeprefix(codecs.BOM_UTF8)
    return text._replace(utf8=utf8.removesuffix(b"\x1a"))


def _decoded(name: str, content: bytes) -> Text:
    unicode = json.detect_encoding(content)  # by the mark, or else by where the zero bytes are
    if unicode == "utf-8" and content.isascii():
        return Text(content)
    try:
        return Text(content.decode(unicode).encode())
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    if b"\0" in content and unicode == "utf-8":
        return Text(content)
    if unicode == "utf-8" and (text := _in_code_page(name, content)):
        return text
    raise InputError(
        f"{name}, line {line:,}: the text is damaged, or its encoding is not UTF-8, UTF-16, GBK or "
        f"Windows-1252 throughout: {_WAY_OUT}"
    )


def _in_code_page(name: str, content: bytes) -> Text | None:
    lines = (line for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(line for line, _ in zip(lines, range(1000), strict=False))[:_SAMPLE_BYTES]
    words = _WORD.findall(sample)
    if 2 * sum(_is_utf8(word) for _, word, _ in words) >= len(words) and not _is_gbk(words):
        return None
    try:
        if _is_gbk(words):
            return Text(content.decode("gb18030").encode(), "GBK")
        # No Western word has four accented letters in a row, and Greek or Russian ones do.
        if all(len(word) < 4 for _, word, _ in words):
            example = re.findall(r"\w*[^\0-\x7f]\w*", sample.decode("cp1252"))[0]
            warning = f"{name}: was read as Windows-1252. If {example!r} is misspelled, {_WAY_OUT}"
            return Text(content.decode("cp1252").encode(), "Windows-1252", (warning,))
    except UnicodeDecodeError:
        pass
    return None


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode(errors="replace")


def _is_gbk(words: list[tuple[bytes, bytes, bytes]]) -> bool:
    """Whether most bytes make common Chinese characters, and not accents within Latin words."""
    chinese = sum(
        len(word)
        for before, word, after in words
        if len(word) > 2 or not (before or after)
        if "\ufffd" not in word.decode("gb2312", "replace")
        if not (len(word) % 3 == 0 and _is_utf8(word))
    )
    return 2 * chinese > sum(len(word) for _, word, _ in words)
