"""When a request is sent again, and how long a busy server may make it wait."""

import math
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any, Self

import urllib3

LONGEST_WAIT_SECONDS = 60


class Retries(urllib3.Retry):
    """Waits as long as ``Retry-After`` says, or gives up at once if that is too long."""

    def get_retry_after(self, response: urllib3.BaseHTTPResponse) -> float | None:
        return wait_asked_for(response)

    def increment(self, *arguments: Any, **named: Any) -> Self:
        response = named.get("response")
        if response is not None and wait_asked_for(response) > LONGEST_WAIT_SECONDS:
            return urllib3.Retry.increment(self.new(total=0), *arguments, **named)
        return super().increment(*arguments, **named)


def wait_asked_for(response: urllib3.BaseHTTPResponse) -> float:
    """In seconds, and 0 if the header is missing or makes no sense."""
    asked = response.headers.get("Retry-After", "").strip()
    if asked.replace(".", "", 1).isdecimal():
        return float(asked)
    if (until := _date(asked)) is None:
        return 0
    now = _date(response.headers.get("Date", "")) or datetime.now(UTC)  # the clocks may differ
    return max(math.ceil((until - now).total_seconds()), 0)


def _date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC)
