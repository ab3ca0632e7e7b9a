"""Days as people list them in a cell: Mon-Fri, Sat|Sun, weekends, 2026-05-04..2026-05-08."""

import re
import unicodedata
from collections.abc import Iterator
from datetime import date, timedelta
from functools import lru_cache

from crowdroute.files.reading.dates import DAY, EPOCH, parse_moment
from crowdroute.model.clock import WEEKDAYS
from crowdroute.model.day_lists import LONGEST_SPAN, days_between

# In English, German, French, Spanish and Chinese. Two letters are English or German, since di and
# do are other days in the other languages.
_NAMES = [
    "monday mon mo montag lundi lun lunes 周一 星期一",
    "tuesday tue tues tu dienstag di mardi mar martes 周二 星期二",
    "wednesday wed weds we mittwoch mi mercredi mer miércoles miercoles mié mie 周三 星期三",
    "thursday thu thur thurs th donnerstag do jeudi jeu jueves jue 周四 星期四",
    "friday fri fr freitag vendredi ven viernes vie 周五 星期五",
    "saturday sat sa samstag samedi sam sábado sabado sáb sab 周六 星期六",
    "sunday sun su sonntag so dimanche dim domingo dom 周日 周天 星期日 星期天",
]
_NUMBERS = {name: number for number, names in enumerate(_NAMES) for name in names.split()}
_GROUPS = {
    r"daily|every ?day|any ?day|any|all(?: days| week)?|always|7 days(?: a week)?|24/7|7/7"
    r"|täglich|tous les jours|todos los días|每天": frozenset(WEEKDAYS),
    r"week ?days?|work(?:ing)? ?days?|business days?|m ?- ?f|工作日": frozenset(WEEKDAYS[:5]),
    r"week[ -]?ends?|wochenende|fin de semana|周末": frozenset(WEEKDAYS[5:]),
}
_ORDINAL = r"[0-9]{1,2}(?:st|nd|rd|th|\.)?"
_DATES = (
    r"(?:[0-9]{4}[-/.年][0-9]{1,2}[-/.月][0-9]{1,2}日?"
    r"|[0-9]{1,2}(?P<mark>[-/.]) ?[0-9]{1,2}(?P=mark) ?(?:[0-9]{4}|[0-9]{2})"
    rf"|{_ORDINAL}[- ](?:of )?[a-zäéû]{{3,10}}\.?,?[- ][0-9]{{4}}"
    r"|[0-9]{1,2}-[a-z]{3}-[0-9]{2}"
    rf"|[a-z]{{3,9}}\.? {_ORDINAL},? [0-9]{{4}}|20[0-9]{{6}}|[3-7][0-9]{{4}})(?![0-9])"
    r"(?:[t ]0?0:00(?::00(?:\.0+)?)?(?:z|[+-][0-9]{2}:[0-9]{2})?)?"  # as frames hold a date
)
_END = r"(?![a-zà-ÿ])"
_TOKEN = re.compile(
    rf"(?P<date>{_DATES})|(?P<group>(?:{'|'.join(_GROUPS)}){_END})"
    rf"|(?P<day>{'|'.join(sorted(_NUMBERS, key=len, reverse=True))})s?{_END}(?:\.(?!\.))?"
    rf"|(?P<range>\.\.+|[-~至到]+|(?:to|through|thru|until|till|bis|au|à|a){_END})"
    rf"|(?P<list>[|;/&+、\n]|(?:and|or|und|et|y){_END})"
    rf"|[\s,\[\](){{}}'\"]|(?:only|every|from|on){_END}|(?P<other>.)"
)
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))


def parse_days(text: str, *, day_first: bool) -> frozenset[str]:
    """As the model keeps them, with none for every day. A ValueError's message is a complaint."""
    text = unicodedata.normalize("NFKC", text).casefold().translate(_DASHES)
    if text in ("", "-", "[]"):
        return frozenset()
    items = _without_labels([*_items(text, day_first)])
    days: set[str] = set()
    while items:
        item = items.pop()
        if items[-1:] == ["range"]:
            items.pop()
            days |= _range(items.pop() if items else "range", item)
        elif item != "list":
            days |= item if isinstance(item, frozenset) else _range(item, item)
    if not days:
        raise _unclear()
    return frozenset() if days.issuperset(WEEKDAYS) else frozenset(days)


_Item = date | int | frozenset[str] | str  # a weekday is a number, and a separator its kind


def _items(text: str, day_first: bool) -> Iterator[_Item]:
    for token in _TOKEN.finditer(text):
        if token["date"]:
            yield _date(token["date"], day_first)
        elif token["day"]:
            yield _NUMBERS[token["day"]]
        elif token["group"]:
            yield next(days for words, days in _GROUPS.items() if re.fullmatch(words, token[0]))
        elif token["other"]:
            raise _unclear()
        elif token.lastgroup:
            yield token.lastgroup


def _without_labels(items: list[_Item]) -> list[_Item]:
    """In "Mon 4 May 2026" the weekday only describes the date."""

    def describes(at: int) -> bool:
        return any(
            isinstance(day, date) and day.weekday() == items[at]
            for day in items[max(at - 1, 0) : at + 2]
        )

    def ends_a_range(at: int) -> bool:
        pairs = [items[max(at - 2, 0) : at], items[at + 1 : at + 3][::-1]]
        return any(pair[1:] == ["range"] and isinstance(pair[0], int) for pair in pairs)

    return [item for at, item in enumerate(items) if not describes(at) or ends_a_range(at)]


def _date(text: str, day_first: bool) -> date:
    moment = parse_moment(text, day_first=day_first)
    if moment is None or not moment.dated:
        raise ValueError("which has a date that does not exist")
    return EPOCH.date() + timedelta(moment.seconds // DAY)


@lru_cache(1024)
def _range(first: _Item, last: _Item) -> frozenset[str]:
    if isinstance(first, int) and isinstance(last, int):
        return frozenset((WEEKDAYS * 2)[first : first + (last - first) % 7 + 1])
    if not (isinstance(first, date) and isinstance(last, date)):
        raise _unclear()
    if last < first:
        raise ValueError("which has a range that ends before it starts")
    if (last - first).days >= LONGEST_SPAN:
        raise ValueError(f"which has a range beyond the limit of {LONGEST_SPAN} days")
    return frozenset(day.isoformat() for day in days_between(first, last))


def _unclear() -> ValueError:
    return ValueError("which is not a list of days such as Mon-Fri, Sat|Sun or 2026-05-04")
