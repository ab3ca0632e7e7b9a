"""Splits a number format such as ``0.0" km";[Red]-0.0" km"`` into sections of tokens."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from crowdroute.files.grids.workbooks.date_formats import DateFormat

# In a section's shape, these stand for tokens. So do 0 # ? . , % and @, each for itself.
LITERAL, CURRENCY, GENERAL = "L", "C", "G"
FIGURE = "F"  # an exponent or a denominator
_LETTER = "l"  # outside quotes, so it may be part of a date

_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"?|\\(?P<escaped>.)|[_*].'
    r"|\[\$(?P<currency>[^-\]]*)[^\]]*\]?"
    r"|\[(?P<test><>|[<>]=?|=) *(?P<bound>[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?) *\]"
    r"|\[(?P<elapsed>h+|m+|s+)\]|\[[^\]]*\]?"
    r"|(?P<general>general|standard|g/通用格式|g/標準)"
    r"|(?P<figure>(?<=[0#?.])e[-+][0#]+|(?<=[#?])/[0-9#?]+|(?<=0)/[1-9][0-9]*)"
    r"|(?P<second>(?<![a-rt-z])s[.,]0+)|(?P<half>am/pm|a/p)|(?P<plain>.)",
    re.IGNORECASE | re.DOTALL | re.ASCII,
)
_TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_DATE_LETTERS = set("ymdhs")
_ERA_AND_WEEKDAY_LETTERS = set("abegnt")

Condition = tuple[Callable[[float, float], bool], float]


@dataclass
class Section:
    kinds: list[str] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)  # what each token shows
    condition: Condition | None = None
    elapsed: bool = False

    def add(self, kind: str, text: str) -> None:
        self.kinds.append(kind)
        self.texts.append(text)

    @property
    def shape(self) -> str:
        """A character for each token."""
        return "".join(self.kinds).replace(_LETTER, LITERAL)

    def date_format(self) -> DateFormat | None:
        """None for a number's format, also one with a unit outside quotes, as ``0.0 h``."""
        kinds = "".join(self.kinds)
        tokens = zip(kinds, self.texts, strict=True)
        letters = {text[0].lower() for kind, text in tokens if kind == _LETTER}
        is_date = bool(letters & _DATE_LETTERS) or letters == {"a"}
        if re.search(rf"[#?@{GENERAL}]|0\.0|^[^{_LETTER}]*0", kinds):
            is_date = False
        if "0" in kinds and not letters <= _DATE_LETTERS | _ERA_AND_WEEKDAY_LETTERS:
            is_date = False
        if not (is_date or self.elapsed):
            return None
        return DateFormat("y" in letters, bool(letters & {"h", "s"}), self.elapsed)


def sections_of(code: str) -> list[Section]:
    """Colours, padding and locales show no text, and give no token."""
    sections = [Section()]
    for token in _TOKEN.finditer(code):
        section, group = sections[-1], token.lastgroup
        text = token[group] if group else ""
        if group == "bound":
            section.condition = _TESTS[token["test"]], float(text)
        elif group == "elapsed":
            section.elapsed = True
        elif group == "half":
            section.add(_LETTER, "h")
        elif group == "plain" and text == ";":
            sections.append(Section())
        elif group and text:
            section.add(_kind(group, text), text)
    return sections


def _kind(group: str, text: str) -> str:
    if group == "plain" and text in "0#?.,%@":
        return text
    if group == "second" or (group == "plain" and text.isascii() and text.isalpha()):
        return _LETTER
    return {"currency": CURRENCY, "general": GENERAL, "figure": FIGURE}.get(group, LITERAL)
