"""Turns a text file's bytes into UTF-8."""

import codecs
import json
import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from crowdroute._errors import InputError
from crowdroute._words import quoted

# How many of a row's cells are headers that the caller knows.
KnownHeaders: TypeAlias = Callable[[list[str]], int]

_WAY_OUT = "name its encoding with --encoding, or save it as UTF-8 (in Excel, as 'CSV UTF-8')"
_SAMPLE_BYTES = 1 << 20
_XML_DECLARATION = re.compile(rb"\s*<\?xml\s[^>]{0,99}?encoding\s*=\s*[\"']([\w.:-]{1,40})")
_NUMBERED = re.compile(r"(?:windows|win|ansi|oem|cp)?[ -]?(\d{3,5})")
_ISO = re.compile(r"8859[ _-]?(\d\d?)")
# Files that go by these names often use the characters that Windows added.
_SUPERSETS = {"shift_jis": "cp932", "euc_kr": "cp949", "gb2312": "gb18030", "gbk": "gb18030"}
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "charmap", "utf-7")


class Hints(NamedTuple):
    """What the caller knows about a file's text."""

    codec: str | None = None
    known_headers: KnownHeaders | None = None


class CodePage(NamedTuple):
    """A file does not say which one it is in, so this is an inference."""

    name: str
    example: str  # a word that would come out otherwise in another
    sure: bool = True
    rival: tuple[str, str] | None = None  # a code page that fits nearly as well, and its spelling

    def warning(self, file: str) -> str:
        opening = f"{file}: was read as {self.name}{'' if self.sure else ', but that is unsure'}"
        if self.rival:
            name, word = self.rival
            return f"{opening}. If {self.example!r} should be {word!r}, use --encoding {name}"
        return f"{opening}. If {self.example!r} is misspelled, {_WAY_OUT}"


class Text(NamedTuple):
    utf8: bytes
    code_page: CodePage | None = None


def codec_named(encoding: str) -> str:
    if not (codec := declared_codec(str(encoding))):
        raise InputError(
            f"the encoding {quoted(str(encoding))} is not known: give one such as utf-8, "
            "windows-1251 or shift-jis"
        )
    return codec


def declared_codec(label: str) -> str | None:
    """Python's codec for a name or a code page's number, if it has one for text."""
    label = label.strip().lower()[:50].removeprefix("x-")
    if iso := _ISO.fullmatch(label):
        label = f"iso8859-{iso[1]}"
    elif numbered := _NUMBERED.fullmatch(label):
        label = f"cp{numbered[1]}"
    with suppress(LookupError, ValueError):
        codec = codecs.lookup(label).name
        "a".encode(codec)  # refuses codecs such as zlib
        return None if codec in _NOT_FOR_FILES else _SUPERSETS.get(codec, codec)
    return None


def decoded(name: str, content: bytes, hints: Hints | None = None) -> Text:
    text = _decoded(name, content, hints or Hints())
    if (zero := text.utf8.find(b"\0")) >= 0:
        line = text.utf8.count(b"\n", 0, zero) + 1
        raise InputError(
            f"{name}, line {line:,}: has a zero byte, so the file is damaged, or is not text, a "
            "workbook or Parquet"
        )
    # Some programs add a mark to a file that has one, and old ones end a file with Ctrl-Z.
    utf8 = text.utf8.removeprefix(codecs.BOM_UTF8)
    return text._replace(utf8=utf8.removesuffix(b"\x1a"))


def encoding_of(
    name: str, content: bytes, hints: Hints, declared: str | None
) -> tuple[str, CodePage | None]:
    """The codec of text that has no mark: as declared, else UTF-8, else as given, else guessed."""
    # Programs declare UTF-8 or UTF-16 by default, whatever they write.
    if declared and not declared.startswith(("utf", "ascii")):
        return declared, None
    try:
        content.decode()
    except UnicodeDecodeError as error:
        fault = error
    else:
        return "utf-8", None
    if hints.codec == "utf-8":
        raise _damaged(name, fault, "is not utf-8 throughout")
    if hints.codec:
        return hints.codec, None
    from crowdroute.files.grids.code_pages import guess_code_page

    if not (guess := guess_code_page(content, hints.known_headers)):
        raise _damaged(name, fault, "is not in one encoding that can be guessed")
    return guess.codec, CodePage(guess.name, guess.example, guess.sure, guess.rival)


def _decoded(name: str, content: bytes, hints: Hints) -> Text:
    codec, code_page = _unicode_form(content), None
    if codec.startswith("utf-8") and (rest := content.removeprefix(codecs.BOM_UTF8)).isascii():
        if not (hints.codec or "").startswith("iso2022"):  # which is all ASCII
            return Text(rest)
        codec = str(hints.codec)
    elif codec == "utf-8" and b"\0" not in content:
        label = _XML_DECLARATION.match(content)
        declared = declared_codec(label[1].decode()) if label else None
        codec, code_page = encoding_of(name, content, hints, declared)
        if codec == "utf-8":
            return Text(content)
    try:
        return Text(content.decode(codec).encode(), code_page)
    except UnicodeError as error:
        if b"\0" in content and not content.startswith((codecs.BOM_LE, codecs.BOM_BE)):
            return Text(content)
        shown = code_page.name if code_page else codec.removesuffix("-sig")
        raise _damaged(name, error, f"is not {shown} throughout") from None


def _damaged(name: str, error: UnicodeError, cause: str) -> InputError:
    before = error.object[: error.start] if isinstance(error, UnicodeDecodeError) else b""
    line = before.count(b"\n") + 1
    return InputError(f"{name}, line {line:,}: the text is damaged, or {cause}: {_WAY_OUT}")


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
