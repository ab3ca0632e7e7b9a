"""A running OSRM server. No other host is contacted: neither a proxy nor a redirect's target."""

import math
from typing import Any
from urllib.parse import unquote

import msgspec
import urllib3

from crowdroute._errors import InputError, RoutingError
from crowdroute.travel.streets.router import Answer, LonLat, RefusalError

TIMEOUT = urllib3.Timeout(connect=5, read=30)
RETRIES = urllib3.Retry(
    total=4,
    read=2,
    backoff_factor=0.25,
    status_forcelist=(429, 500, 502, 503, 504),
    raise_on_status=False,
    respect_retry_after_header=False,  # it could ask for hours
)
# The server's profile is fixed when its map is prepared, and it ignores this part of the path.
_PROFILE = "driving"


class _Status(msgspec.Struct):
    code: str
    message: str = ""


class Server:
    may_be_multilevel = True

    def __init__(self, url: str) -> None:
        self._url, address = url, _parse(url)
        self._base = address._replace(auth=None).url.rstrip("/")
        self.title = f"the OSRM server at {self._base}"
        headers = urllib3.make_headers(
            accept_encoding=True,
            user_agent="crowdroute",
            basic_auth=unquote(address.auth) if address.auth else None,
            basic_auth_encoding="utf-8",
        )
        self._pool = urllib3.PoolManager(headers=headers, timeout=TIMEOUT, retries=RETRIES)

    def __reduce__(self) -> tuple[type["Server"], tuple[str]]:
        return Server, (self._url,)

    def ask(
        self, service: str, points: list[LonLat], answer: type[Answer], **options: Any
    ) -> Answer:
        where = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points)
        query = "&".join(f"{name}={_spelled(name, value)}" for name, value in options.items())
        http_status, body = self._get(f"{self._base}/{service}/v1/{_PROFILE}/{where}?{query}")
        try:
            status = msgspec.json.decode(body, type=_Status)
            if status.code != "Ok":
                raise RefusalError(self.title, status.code[:40], repr(status.message[:200]))
            return msgspec.json.decode(body, type=answer)
        except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
            cause = error if http_status == 200 else f"HTTP status {http_status}"
            raise RoutingError(f"{self.title} did not answer as OSRM does: {cause}") from None

    def _get(self, url: str) -> tuple[int, bytes]:
        try:
            response = self._pool.request("GET", url, redirect=False)
        except urllib3.exceptions.HTTPError as error:
            raise RoutingError(f"{self.title} {_failure(error)}") from None
        return response.status, response.data


def _parse(url: str) -> urllib3.util.Url:
    try:
        address = urllib3.util.parse_url(url.strip())
    except urllib3.exceptions.LocationParseError:
        address = urllib3.util.Url()
    if address.scheme not in ("http", "https") or not address.host:
        raise InputError("the OSRM server's address must look like http://localhost:5000")
    if address.query or address.fragment or "/v1/" in f"{address.path}/":
        raise InputError("give the OSRM server's address without a request such as /table/v1/...")
    return address


def _spelled(name: str, value: object) -> str:
    if isinstance(value, list):
        return ("," if name == "annotations" else ";").join(_spelled(name, v) for v in value)
    return "unlimited" if value == math.inf else str(value).lower()


def _failure(error: Exception) -> str:
    """What went wrong, without the request, which is thousands of characters long."""
    cause = getattr(error, "reason", None) or error
    if isinstance(cause, urllib3.exceptions.NewConnectionError):
        return f"cannot be reached: {cause.__cause__ or cause}"
    if isinstance(cause, urllib3.exceptions.TimeoutError):
        return "did not answer in time"
    return f"broke off the connection: {cause}"
