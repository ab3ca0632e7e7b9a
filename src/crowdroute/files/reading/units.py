"""Units of measure, as they stand in a header or beside a number."""

import re
import unicodedata
from functools import lru_cache

import numpy as np

from crowdroute._arrays import Floats

# By the unit that a field is kept in: how many of it each other unit makes.
_FACTORS: dict[str, dict[float, str]] = {
    "km": {
        1: "km kms kilometre kilometres kilometer kilometers kilometros 公里 千米 км",
        0.001: "m metre metres meter meters metern metros metri 米 м",
        1.609344: "mi mile miles meilen millas 英里",
        0.0003048: "ft feet foot",
        0.0009144: "yd yds yard yards",
    },
    "min": {
        1: "m min mins minute minutes minuten minutos minuti minut 分钟 分 мин 분",
        60: "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur "
        "小时 時間 ч 시간",
        1 / 60: "s sec secs second seconds sek sekunden secondes segundos 秒 сек 초",
        1 / 60_000: "ms milliseconds",
        1440: "d day days 天",
    },
    "km/h": {1: "kmh kph kmph", 1.609344: "mph", 3.6: "mps", 1.852: "kn knots"},
    "money": {
        1: "元 円 원 yuan yen euro euros dollar dollars rupees kr fr ft tl zl kc rs rp ksh "
        "usd eur gbp "
        "cny rmb jpy chf inr cad aud nzd hkd sgd krw brl mxn zar sek nok dkk pln czk huf ron uah "
        "kes ngn ghs ugx tzs etb egp idr php thb vnd myr pkr bdt aed ars clp twd xof xaf rub",
        0.01: "¢ ct cent cents pence",
    },
    "people": {
        1: "x people person persons worker workers visit visits task tasks job jobs stop stops "
        "人 名 次 个"
    },
}
_UNITS = {
    kept: {name: float(size) for size, names in sizes.items() for name in names.split()}
    for kept, sizes in _FACTORS.items()
}
_SIGN = r"[$¢£¥฿\u20a0-\u20c0]"
_WORD = re.compile(rf"(?:\b[a-z]{{1,2}}(?=\$))?{_SIGN}|[^\W_]+")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_ACCENTS = re.compile("[\u0300-\u036f]")
_LONGEST_UNIT = 4  # words, as in "miles per hour" or "cents per km"

MEASURES = ("money/km", "km/h", "km", "min", "money")  # compound ones before their parts


@lru_cache(4096)
def words(text: str) -> tuple[str, ...]:
    """In lower case and without accents. A currency sign is a word, and a slash is "per"."""
    text = _CAMEL.sub(" ", text[:200]).casefold().replace("ł", "l").replace("\u0131", "i")
    text = unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFKD", text)))
    return tuple(_WORD.findall(text.replace("/", " per ")))


@lru_cache(4096)
def factor(unit: str, kept: str) -> float | None:
    """What a figure in ``unit`` is multiplied by, or None if it measures something else."""
    name = " ".join(words(unit)).removesuffix(" each")
    above, per, below = (part.strip() for part in f" {name} ".partition(" per "))
    if not per:
        if kept.startswith("money") and name not in _UNITS["money"]:
            return 1.0 if re.fullmatch(rf"[a-z]{{0,2}}{_SIGN}", name) else None
        return _UNITS[{"money/km": "money", "": "people"}.get(kept, kept)].get(name)
    top = factor(above, "km" if kept == "km/h" else "money") if above else float(kept != "km/h")
    bottom = None
    if kept == "km/h" and (minutes := _UNITS["min"].get(below)):
        bottom = minutes / 60
    elif kept == "money/km":
        bottom = _UNITS["km"].get(below)
    elif kept == "money":
        bottom = _UNITS["people"].get(below)
    return top / bottom if top and bottom else None


@lru_cache(4096)
def split_unit(header: str, kept: str) -> tuple[str, float] | None:
    """The header's other words, and the factor of the unit that it names."""
    parts = words(header)
    for size in range(min(_LONGEST_UNIT, len(parts)), 0, -1):
        for start in range(len(parts) - size, -1, -1):
            unit = " ".join(parts[start : start + size])
            # Within a header, "s" or "second" is more often something else.
            last = start > 0 and start + size == len(parts)
            plain = size > 1 or (len(unit) > 3 and unit.endswith("s")) or kept.startswith("money")
            if (last or plain or unit in ("km", "min")) and (found := factor(unit, kept)):
                rest = " ".join(w for w in parts[:start] + parts[start + size :] if w != "in")
                if unit.startswith("per ") and (money := split_unit(rest, "money")):
                    return money[0], found * money[1]
                return rest, found
    return None


def measure_in(header: str) -> str | None:
    """Which of ``MEASURES`` a header's unit belongs to."""
    found = [kept for kept in MEASURES if split_unit(header, kept)]
    if "money/km" in found and not ("per" in words(header) and "km" in found):
        found.remove("money/km")
    return found[0] if found else None


def converted(values: Floats, factors: Floats | float) -> Floats:
    """Rounded, so that 1100 m is the same number as 1.1 km."""
    scaled = np.not_equal(factors, 1)
    if not scaled.any():
        return values
    with np.errstate(over="ignore", invalid="ignore"):
        product = values * factors
        return np.where(scaled & (np.abs(product) < 1e6), np.round(product, 9), product)
