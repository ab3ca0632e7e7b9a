"""Money, times and places, between their stored form and their form in JSON."""

import hashlib
import json
import time
from datetime import UTC, datetime
from decimal import ROUND_HALF_UP, Decimal, localcontext

from crowdroute.service.shapes.answers import Place

_LAST_MOMENT = datetime(9999, 1, 1, tzinfo=UTC).timestamp()


def pay_cents(base_reward: float, rate_per_km: float, km: float) -> int:
    """The paper's eq. 2 in decimal arithmetic, rounded once, with half a cent going up."""
    base, rate, distance = (Decimal(repr(number)) for number in (base_reward, rate_per_km, km))
    with localcontext(prec=60):
        return int(((base + rate * distance) * 100).to_integral_value(ROUND_HALF_UP))


def money(cents: int | Decimal | None) -> str:
    """From cents, or from a SQL sum of them, which is NULL for no rows."""
    return "{}.{:02}".format(*divmod(int(cents or 0), 100))


def moment(seconds: float) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(min(max(seconds, 0), _LAST_MOMENT)))


def moment_or_none(seconds: float | None) -> str | None:
    return None if seconds is None else moment(seconds)


def place(lat_or_x: float, lon_or_y: float, geographic: bool) -> Place:
    return {"lat": lat_or_x, "lon": lon_or_y} if geographic else {"x": lat_or_x, "y": lon_or_y}


def skill_list(stored: str) -> list[str]:
    return stored.split("|") if stored else []


def fingerprint(*parts: object) -> str:
    """Tells a repeat from a different request, without keeping what was sent."""
    text = json.dumps(parts, sort_keys=True, default=lambda data: hashlib.sha256(data).hexdigest())
    return hashlib.sha256(text.encode()).hexdigest()[:32]
