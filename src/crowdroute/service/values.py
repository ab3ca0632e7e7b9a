"""Money, times and places, between their stored form and their form in JSON."""

import hashlib
import json
from collections.abc import Iterable
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal, localcontext
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from crowdroute.model.tables import FIELDS
from crowdroute.service.schemas.answers import Place
from crowdroute.travel.places import Places, straight_km

_EPOCH = datetime(1970, 1, 1)
_FIRST_SECOND, _LAST_SECOND = (
    (end - _EPOCH) // timedelta(seconds=1) for end in (datetime.min, datetime.max)
)


def pay_cents(base_reward: float, rate_per_km: float, km: float) -> int:
    """The paper's eq. 2 in decimal arithmetic, rounded once, with half a cent going up."""
    base, rate, distance = (Decimal(repr(number)) for number in (base_reward, rate_per_km, km))
    with localcontext(prec=60):
        return int(((base + rate * distance) * 100).to_integral_value(ROUND_HALF_UP))


def own_rate(rate_per_km: float, rate_factor: float) -> float:
    """What a worker gets for a km. In decimal arithmetic, so that 3 times 0.1 is 0.3."""
    if rate_factor == 1:
        return rate_per_km
    return float(Decimal(repr(rate_per_km)) * Decimal(repr(rate_factor)))


def money(cents: int | Decimal | None) -> str:
    """From cents, or from a SQL sum of them, which is NULL for no rows."""
    whole = int(cents or 0)
    return "{}{}.{:02}".format("-" * (whole < 0), *divmod(abs(whole), 100))


def cents_of(amount: Decimal) -> int:
    return int(amount * 100)


def money_or_none(cents: int | None) -> str | None:
    return None if cents is None else money(cents)


def moment(seconds: float) -> str:
    """By arithmetic, since Windows converts no time before 1970 or after the year 3000."""
    whole = min(max(seconds, _FIRST_SECOND), _LAST_SECOND) // 1
    return f"{(_EPOCH + timedelta(0, whole)).isoformat()}Z"


def moment_or_none(seconds: float | None) -> str | None:
    return None if seconds is None else moment(seconds)


def place(lat_or_x: float | None, lon_or_y: float | None, geographic: bool) -> Place:
    if lat_or_x is None or lon_or_y is None:
        return {}
    return {"lat": lat_or_x, "lon": lon_or_y} if geographic else {"x": lat_or_x, "y": lon_or_y}


def nameless_places(coordinates: ArrayLike, geographic: bool) -> Places:
    pairs = np.array(coordinates, np.float64).reshape(-1, 2)
    return Places(pairs, geographic, np.empty(len(pairs), object), np.zeros(len(pairs), np.bool_))


def km_between(one: tuple[float, float], other: tuple[float, float], geographic: bool) -> float:
    ends = nameless_places(one, geographic), nameless_places(other, geographic)
    return float(straight_km(*ends)[0])


def name_list(stored: str) -> list[str]:
    return stored.split("|") if stored else []


def field_answers(row: Any, names: Iterable[str], prefix: str = "") -> Any:
    """These fields of a stored task or worker, for JSON."""
    values = {name: getattr(row, prefix + name) for name in names}
    for name, value in values.items():
        if FIELDS[name].type == "time":
            values[name] = moment_or_none(value)
        elif FIELDS[name].is_set:
            values[name] = name_list(value)
    return values


def fingerprint(*parts: object) -> str:
    """Tells a repeat from a different request, without keeping what was sent."""
    text = json.dumps(parts, sort_keys=True, default=lambda data: hashlib.sha256(data).hexdigest())
    return hashlib.sha256(text.encode()).hexdigest()[:32]
