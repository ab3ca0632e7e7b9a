"""Turns a text file's bytes into UTF-8.

General detectors guess among dozens of code pages, and a table that is nearly all digits gives them
too little to go on. Here there are two to choose from, and what fits neither is refused.
"""

import codecs
import io
import json
import re
from itertools import islice
from typing import NamedTuple

from crowdroute._errors import InputError

_WAY_OUT = "save it as UTF-8 (in Excel, as 'CSV UTF-8') or as .xlsx"
_WORD = re.compile(rb"([a-z]?)([\x80-\xff]+)(?=([a-z]?))")
_SAMPLE_LINES, _SAMPLE_BYTES = 1000, 1 << 20


class CodePage(NamedTuple):
    """A file does not say which one it is in, so this is an inference."""

    name: str
    example: str  # a word that would come out otherwise in another

    def warning(self, file: str) -> str:
        return f"{file}: was read as {self.name}. If {self.example!r} is misspelled, {_WAY_OUT}"


class Text(NamedTuple):
    utf8: bytes
    code_page: CodePage | None = None


def codec_named(encoding: str) -> str:
    try:
        codec = codecs.lookup(encoding).name
        "a".encode(codec)
    except (LookupError, ValueError):
        raise InputError(f"the encoding {encoding!r} is not known") from None
    return codec


def decoded(name: str, content: bytes, codec: str | None = None) -> Text:
    text = _decoded(name, content, codec)
    if (zero := text.utf8.find(b"\0")) >= 0:
        line = text.utf8.count(b"\n", 0, zero) + 1
        raise InputError(
            f"{name}, line {line:,}: has a zero byte, so the file is damaged, or is not text, a "
            "workbook or Parquet"
        )
    # Some programs add a mark to a file that has one, and old ones end a file with Ctrl-Z.
    utf8 = text.utf8.removeprefix(codecs.BOM_UTF8)
    return text._replace(utf8=utf8.removesuffix(b"\x1a"))


def _decoded(name: str, content: bytes, codec: str | None) -> Text:
    unicode = _unicode_form(content)
    if unicode.startswith("utf-8") and (rest := content.removeprefix(codecs.BOM_UTF8)).isascii():
        return Text(rest)
    try:
        return Text(content.decode(unicode).encode())
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    if b"\0" in content and not content.startswith((codecs.BOM_LE, codecs.BOM_BE)):
        return Text(content)
    if unicode == "utf-8" and codec:
        try:
            return Text(content.decode(codec).encode())
        except UnicodeError:
            raise InputError(f"{name}: is not in the encoding {codec}") from None
    if unicode == "utf-8" and (text := _in_code_page(content)):
        return text
    raise InputError(
        f"{name}, line {line:,}: the text is damaged, or its encoding is not UTF-8, UTF-16, GBK or "
        f"Windows-1252 throughout: {_WAY_OUT}"
    )


def _unicode_form(content: bytes) -> str:
    """By the mark, or else by where the zero bytes are."""
    form = json.detect_encoding(content)
    if form not in ("utf-8", "utf-16-be", "utf-16-le"):
        return form
    # That asked only the first character, and a Chinese one says nothing.
    head = content[:_SAMPLE_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if 8 * abs(even - odd) > len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    return form


def _in_code_page(content: bytes) -> Text | None:
    lines = (line for line in io.BytesIO(content) if not line.isascii())
    words = _WORD.findall(b"".join(islice(lines, _SAMPLE_LINES))[:_SAMPLE_BYTES])
    if _is_gbk(words):
        name, codec = "GBK", "gb18030"
    elif _is_western(words):
        name, codec = "Windows-1252", "cp1252"
    else:
        return None
    try:
        text = content.decode(codec)
    except UnicodeDecodeError:
        return None
    example = next(re.finditer(r"\w{0,20}[^\0-\x7f]\w{0,20}", text))[0]
    return Text(text.encode(), CodePage(name, example))


def _is_western(words: list[tuple[bytes, bytes, bytes]]) -> bool:
    """Not damaged UTF-8, and not Greek or Russian, whose words are all beyond ASCII."""
    mostly_utf8 = 2 * sum(_is_utf8(word) for _, word, _ in words) >= len(words)
    return not mostly_utf8 and all(len(word) < 4 for _, word, _ in words)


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
