"""Dates and times as people write them. Nothing here depends on the machine's locale or zone."""

import re
import unicodedata
from datetime import date, datetime, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

DAY = 86_400
EPOCH = datetime(1970, 1, 1)


class Moment(NamedTuple):
    seconds: float  # as the wall clock shows them: since 1970 if it is dated, else since midnight
    dated: bool = True
    offset: float | None = None  # seconds east of Greenwich
    timed: bool = True  # False for a date alone


ALL_DAY = ("24/7", "24h", "24 h", "24 hours", "all day", "any time", "anytime", "always", "全天")


_MONTHS = [  # in English, German, French and Spanish
    "january januar jänner janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
]
_WEEKDAY = re.compile(
    r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ?|\(?(?:星期|周)([一二三四五六日天])\)?"
)
_ZONE = r"(?: ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[+-][0-9]{1,2}(?::?[0-5][0-9])?))?"
_TIME = re.compile(
    r"(?:(?P<day>.*?)(?:t|,? |,? at |(?<=日)))??(?P<early>上午|下午)? ?(?P<hour>[0-9]{1,2})"
    r"(?:[:h时時点.](?P<minute>[0-5][0-9])(?:[:分](?P<second>[0-5][0-9](?:[.,][0-9]+)?))?[分秒]?"
    r"|[时時点]|(?= ?(?:[ap]\.?m|h$|uhr)))(?: ?(?P<half>[ap])\.?m\.?| ?(?:uhr|h|hrs))?" + _ZONE
)
_YEAR_FIRST = re.compile(r"([0-9]{4})(?:[-/.] ?|年)([0-9]{1,2})(?:[-/.] ?|月)([0-9]{1,2})[日.]?")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})")
_DAY, _YEAR = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th|\.)?", r",?[-/ ](?P<year>[0-9]{4}|[0-9]{2})"
_MONTH = r"(?P<month>[a-zäéû]{3,10})\.?"
_NAMED = [
    re.compile(rf"{_DAY}[-/ ](?:of )?{_MONTH}{_YEAR}"),
    re.compile(rf"{_MONTH}[-/ ]{_DAY}{_YEAR}"),
    re.compile(rf"(?P<year>[0-9]{{4}})[-/ ]{_MONTH}[-/ ]{_DAY}"),
]
_ISO = re.compile(r"[0-9]{4}-?[0-9]{2}-?[0-9]{2}(?:T[0-9]| [0-9]{2}:)")
ORDER_MATTERS = r"(?:^|[^\d/-])\d{1,2}[^\w.:] ?\d{1,2}[^\w.:] ?\d\d"  # as in 03/04/2026
_USUAL = re.compile(
    r"([0-9]{1,2}[./][0-9]{1,2}[./][0-9]{4}) ([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?"
)
_NAMED_TIMES = {"noon": "12:00", "midday": "12:00", "midnight": "0:00"}
_BETWEEN = re.compile(r" ?(?:[-\u2013\u2014~/至到]|\b(?:to|until|till|bis|à)\b) ?")
_LATEST_HOUR = 48  # as in timetables, where 25:00 is one o'clock of the next day
_EXCEL_DAYS = (36_526, 73_051)  # the years 2000 to 2099
_EXCEL_1970 = 25_569
_UNIX_SECONDS = (1e9, 4.1e9)  # the years 2001 to 2099


def parse_moment(text: str, *, day_first: bool) -> Moment | None:
    """None if it is no date or time. ``day_first`` decides 03/04/2026."""
    try:
        if usual := _USUAL.fullmatch(text):  # a large column has many, so this is the short way
            day = _date(usual[1], day_first)
            if day.year > 1900:
                hours, minutes, seconds = int(usual[2]), int(usual[3]), int(usual[4] or 0)
                return Moment(_midnight(day) + 3600 * hours + 60 * minutes + seconds)
        moment = _iso(text) if _ISO.match(text) else None
        moment = moment or (_spelled(_plain(text), day_first) if len(text) <= 100 else None)
    except (ValueError, OverflowError):
        return None
    return None if moment and _is_range(moment, text) else moment


def _is_range(moment: Moment, text: str) -> bool:
    """Whether what was taken for an offset, as in 09:00-17:00, is an end."""
    west = -(moment.offset or 0)
    if west > 12 * 3600:
        return True
    ends_later = west > moment.seconds % DAY and (west >= 10 * 3600 or not moment.dated)
    return ends_later and re.search(r"(?:^| )[0-9]{1,2}:[0-9]{2}-[0-9]", text) is not None


def split_range(text: str) -> tuple[str, str] | None:
    """The two ends of a range such as 09:00-17:00 or 9-5pm, for ``parse_moment`` to read."""
    text = unicodedata.normalize("NFKC", text).strip() if len(text) <= 100 else ""
    if text.casefold() in ("", "-", *ALL_DAY):
        return "", ""
    if hours := re.fullmatch(r"(?i)([0-9]{1,2}) ?[-\u2013] ?([0-9]{1,2})(?: ?(?:h|uhr))?", text):
        first, last = map(int, hours.groups())
        return (f"{first}:00", f"{last}:00") if first < last <= 24 else None
    ranges = [_ends(text[: cut.start()], text[cut.end() :]) for cut in _BETWEEN.finditer(text)]
    found = [ends for ends in ranges if ends]
    return found[0] if len(found) == 1 else None


def _ends(first: str, last: str) -> tuple[str, str] | None:
    end = any_moment(last)
    if not end:
        return None
    if re.search(r"(?i)p\.?m\.?$", last) and re.fullmatch(r"[0-9]{1,2}(?::[0-9]{2})?", first):
        afternoon = any_moment(f"{first}pm")
        first += "pm" if afternoon and afternoon.seconds < end.seconds else "am"
    start = any_moment(first)
    if not start or end.dated > start.dated:
        return None
    if start.dated > end.dated:  # the date is written once
        time = _TIME.fullmatch(_plain(first))
        return (first, f"{time['day']} {last}") if time and time["day"] else None
    return first, last


def any_moment(text: str) -> Moment | None:
    """In whichever order of day and month it can be read."""
    return parse_moment(text, day_first=True) or parse_moment(text, day_first=False)


def weekday_in(text: str) -> str | None:
    found = _WEEKDAY.search(text.casefold())
    return found and (found[1].title() if found[1] else f"周{found[2]}")


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold().removeprefix("'")
    return " ".join(_WEEKDAY.sub(" ", text.replace("\u2212", "-")).split())


def _iso(text: str) -> Moment | None:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    if (offset := moment.utcoffset()) is not None:
        moment = moment.replace(tzinfo=None)
    if moment.year <= 1900:
        return None
    east = None if offset is None else offset.total_seconds()
    return Moment((moment - EPOCH).total_seconds(), True, east)


def _spelled(text: str, day_first: bool) -> Moment | None:
    if re.fullmatch(r"[0-9]+(?:[.,][0-9]+)?", text):
        return _numbered(text)
    time = _TIME.fullmatch(_NAMED_TIMES.get(text, text))
    if not time:
        day = _date(text, day_first)
        if day == date(1900, 1, 1):  # 24:00, as Excel stores it
            return Moment(DAY, dated=False)
        return Moment(_midnight(day), timed=False) if day.year > 1900 else None
    seconds, offset = _seconds(time), _offset(time["zone"])
    if not time["day"]:
        return Moment(seconds, False, offset)
    day = _date(time["day"], day_first)
    if day.year > 1900:
        return Moment(_midnight(day) + seconds, True, offset)
    # Spreadsheets and pandas put a time of day on their day zero.
    return Moment(seconds, False, offset) if abs(day - date(1899, 12, 31)).days <= 1 else None


def _numbered(text: str) -> Moment | None:
    """Excel's count of days, Unix time, 20260504, 1700 or 9.30: their ranges do not overlap."""
    if clock := re.fullmatch(r"([0-9]{2}|[1-9](?=\.|00|15|30|45))\.?([0-5][0-9])", text):
        minutes = int(clock[1]) * 60 + int(clock[2])
        return Moment(60 * minutes, dated=False) if 60 * minutes <= DAY else None
    number = float(text.replace(",", "."))
    if _EXCEL_DAYS[0] <= number < _EXCEL_DAYS[1]:
        return Moment(round((number - _EXCEL_1970) * DAY), timed=not number.is_integer())
    if 0 < number < 1 and not re.fullmatch(r"0[.,][0-5][0-9]|00.*", text):  # 0.30 may be 00:30
        return Moment(round(number * DAY), dated=False)
    for seconds in (number, number / 1000):
        if _UNIX_SECONDS[0] <= seconds < _UNIX_SECONDS[1]:
            return Moment(seconds, offset=0)
    if re.fullmatch(r"20[0-9]{6}", text):
        return Moment(_midnight(date.fromisoformat(text)), timed=False)
    return None


def _seconds(time: re.Match[str]) -> float:
    hour, half = int(time["hour"]), time["half"] or {"上午": "a", "下午": "p"}.get(time["early"])
    if half and not 0 <= hour <= 12:
        raise ValueError("no such hour")
    if half:
        hour = hour % 12 + 12 * (half == "p")
    second = float((time["second"] or "0").replace(",", "."))
    seconds = hour * 3600 + int(time["minute"] or 0) * 60 + second
    if seconds > (DAY if time["day"] else _LATEST_HOUR * 3600):
        raise ValueError("no such hour")
    return seconds


def _offset(zone: str | None) -> float | None:
    if zone is None:
        return None
    found = re.search(r"([+-])([0-9]{1,2}?):?([0-5][0-9])?$", zone)
    if not found:
        return 0
    span = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    return timezone(-span if found[1] == "-" else span).utcoffset(None).total_seconds()


@lru_cache(1024)
def _date(text: str, day_first: bool) -> date:
    if found := _YEAR_FIRST.fullmatch(text):
        return date(*map(int, found.groups()))
    if found := _YEAR_LAST.fullmatch(text):
        # Nobody writes the month first with points.
        day, month = found.group(1, 3) if day_first or found[2] == "." else found.group(3, 1)
        return date(_year(found[4]), int(month), int(day))
    for pattern in _NAMED:
        if found := pattern.fullmatch(text):
            months = enumerate(_MONTHS, 1)
            [number] = (n for n, names in months if f" {found['month']}" in f" {names}")
            return date(_year(found["year"]), number, int(found["day"]))
    raise ValueError("no date")


def _year(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)


def _midnight(day: date) -> float:
    return (day - EPOCH.date()).days * DAY
