"""Guesses the code page of text that is not Unicode.

A table is mostly digits, with a few names. General detectors want prose, and take such a table in
Windows-1252 or GBK for something rarer too often. Here each code page is asked how likely the
table's words are in its languages, and whether it lays bare a header that the caller knows.
"""

import codecs
import io
import re
from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from crowdroute.files.grids import languages
from crowdroute.files.grids.languages import Language

_SAMPLE_LINES, _SAMPLE_BYTES, _SAMPLE_WORDS = 2000, 1 << 20, 100
_WORD_BYTES, _HEAD_LINES, _HEAD_BYTES = 40, 5, 2000
_ASCII = bytes(range(128))
_WORD = re.compile(rb"[0-9@-~\x80-\xff]+")  # no other byte is ever the second half of a character

# These are costs, as languages give them.
_FOR_A_HEADER = 15.0
_FOREIGN_WORD = 3.0  # in another language of the same code page
_CLEAR_LEAD = 4.0
_POOR_FIT, _NO_FIT = 7.0, 11.0  # for each byte beyond ASCII


class _Page(NamedTuple):
    name: str
    codec: str
    rarity: float
    languages: Sequence[Language]


_PAGES = [
    _Page("Windows-1252", "cp1252", 0, languages.WESTERN),
    _Page("GBK", "gb18030", 0, [languages.CHINESE]),
    _Page("Windows-1250", "cp1250", 2.5, languages.CENTRAL),
    _Page("Windows-1254", "cp1254", 2.5, languages.TURKISH),
    _Page("Windows-1251", "cp1251", 2.5, languages.CYRILLIC),
    _Page("Shift-JIS", "cp932", 2, [languages.JAPANESE]),
    _Page("CP949", "cp949", 3, [languages.KOREAN]),
    _Page("KOI8-R", "koi8_r", 6, languages.CYRILLIC[:1]),
    _Page("CP866", "cp866", 5, languages.CYRILLIC[:1]),
    _Page("EUC-JP", "euc_jp", 5, [languages.JAPANESE]),
    _Page("Big5", "cp950", 6, [languages.TRADITIONAL]),
    _Page("ISO-8859-2", "iso8859_2", 6, languages.CENTRAL),
    _Page("Windows-1257", "cp1257", 7, languages.BALTIC),
    _Page("Windows-1253", "cp1253", 6, languages.GREEK),
    _Page("Windows-1255", "cp1255", 8, languages.HEBREW),
    _Page("Windows-1256", "cp1256", 8, languages.ARABIC),
    _Page("Windows-874", "cp874", 8, languages.THAI),
    _Page("UTF-8", "utf-8", 4, [languages.ANY]),  # with damage, or it would not be asked about
]

_Headers: TypeAlias = Callable[[list[str]], int] | None


class Guess(NamedTuple):
    name: str
    codec: str
    example: str  # a word that would come out otherwise in another code page
    sure: bool
    rival: tuple[str, str] | None  # the next best code page, and the example in it


def guess_code_page(content: bytes, known_headers: _Headers) -> Guess | None:
    """None if it is damaged UTF-8, or like no language."""
    lines = islice((line for line in io.BytesIO(content) if not line.isascii()), _SAMPLE_LINES)
    sample = b"".join(lines)
    # A file may be one long line.
    sample = sample[max(0, len(sample) - len(sample.lstrip(_ASCII)) - _HEAD_BYTES) :]
    found = [w for w in dict.fromkeys(_WORD.findall(sample[:_SAMPLE_BYTES])) if not w.isascii()]
    words = [_trimmed(word) for word in found[:: len(found) // _SAMPLE_WORDS + 1]]
    head = [line[:_HEAD_BYTES] for line in sample[:_SAMPLE_BYTES].splitlines()[:_HEAD_LINES]]
    readings = {page.name: [_read(word, page.codec) for word in words] for page in _PAGES}
    fits = {page.name: _cost(readings[page.name], page.languages) for page in _PAGES}
    costs = {
        page.name: fits[page.name] + page.rarity - _FOR_A_HEADER * _known(head, page, known_headers)
        for page in _PAGES
    }
    best, *others = sorted(_PAGES, key=lambda page: costs[page.name])
    beyond = sum(byte > 127 for word in words for byte in word)
    misfit = (fits[best.name] - 3 * (sum(map(len, words)) - beyond)) / max(beyond, 1)
    if best.codec == "utf-8" or (misfit > _NO_FIT and beyond > _WORD_BYTES):
        return None
    read = readings[best.name]
    for page in others:
        differing = [
            pair for pair in zip(read, readings[page.name], strict=True) if len({*pair}) > 1
        ]
        if differing and page.codec != "utf-8":
            close = costs[page.name] - costs[best.name] < _CLEAR_LEAD
            example, other = differing[0]
            rival = (page.name, other) if close else None
            return Guess(best.name, best.codec, example, not close and misfit < _POOR_FIT, rival)
    return None


def _trimmed(word: bytes) -> bytes:
    """Without most of a long run of ASCII at its start, and a byte longer than is read."""
    start = len(word) - len(word.lstrip(_ASCII))
    return word[max(0, start - _WORD_BYTES // 2) :][: _WORD_BYTES + 1]


def _read(word: bytes, codec: str) -> str:
    decoder = codecs.getincrementaldecoder(codec)("replace")
    return decoder.decode(word, final=len(word) <= _WORD_BYTES)


def _cost(words: Sequence[str], spoken: Sequence[Language]) -> float:
    """In the language that fits best, though any word may be from another."""
    costs = [[language(word) for language in spoken] for word in words]
    capped = [[min(cost, min(row) + _FOREIGN_WORD) for cost in row] for row in costs]
    return min(map(sum, zip(*capped, strict=True)), default=0.0)


def _known(head: Sequence[bytes], page: _Page, known_headers: _Headers) -> int:
    """Cells with signs are left out, or the nonsense around a lone x could pass for a header."""
    if not known_headers:
        return 0
    texts = (line.decode(page.codec, "replace") for line in head)
    rows = (re.split("[\t;,|\uff0c]", text.replace('"', "")) for text in texts)
    return max(known_headers([c for c in row if not c.isascii() and _is_worded(c)]) for row in rows)


def _is_worded(cell: str) -> bool:
    return all(char.isascii() or char.isalpha() for char in cell)
