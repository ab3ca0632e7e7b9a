"""A running OSRM server. No other host is contacted: neither a proxy nor a redirect's target."""

import math
import re
from typing import Any
from urllib.parse import urljoin

import msgspec
import urllib3

from crowdroute._errors import RoutingError
from crowdroute.travel.streets.address import Address, parse_address
from crowdroute.travel.streets.retries import Retries, wait_asked_for
from crowdroute.travel.streets.router import Answer, LonLat, TooBigError, refusal

TIMEOUT = urllib3.Timeout(connect=5, read=30)
RETRIES = Retries(
    total=4,
    read=2,
    backoff_factor=0.25,
    status_forcelist=(429, 500, 502, 503, 504),
    raise_on_status=False,
)
# The server's profile is fixed when its map is prepared, and it ignores this part of the path.
_PROFILE = "driving"
_TOO_LONG = (413, 414, 431)  # proxies differ in which they give for a long request line


class _Status(msgspec.Struct):
    code: str
    message: str = ""
    data_version: str | None = None


class Server:
    may_be_multilevel = True

    def __init__(self, url: str) -> None:
        self._url, self._address = url, parse_address(url)
        self.title = f"the OSRM server at {self._address.base}"
        self.data_version: str | None = None
        self._path = urllib3.util.parse_url(self._address.base).path or ""
        self._pool = _pool_for(self._address)

    def __reduce__(self) -> tuple[type["Server"], tuple[str]]:
        return Server, (self._url,)

    def ask(
        self, service: str, points: list[LonLat], answer: type[Answer], **options: Any
    ) -> Answer:
        where = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points)
        query = "&".join(f"{name}={_spelled(name, value)}" for name, value in options.items())
        response = self._get(f"{self._path}/{service}/v1/{_PROFILE}/{where}?{query}")
        try:
            status = msgspec.json.decode(response.data, type=_Status)
            if status.code != "Ok":
                raise self._refusal(status)
            self.data_version = status.data_version
            return msgspec.json.decode(response.data, type=answer)
        except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
            cause = error if response.status == 200 else f"HTTP status {response.status}"
            raise RoutingError(f"{self.title} did not answer as OSRM does: {cause}") from None

    def _get(self, target: str) -> urllib3.BaseHTTPResponse:
        try:
            response = self._pool.request("GET", target, redirect=False)
        except urllib3.exceptions.HTTPError as error:
            raise RoutingError(f"{self.title} {_failure(error, self._address)}") from None
        if complaint := _complaint(response, self._address):
            kind = TooBigError if response.status in _TOO_LONG else RoutingError
            raise kind(f"{self.title} answered with HTTP status {response.status}: {complaint}")
        return response

    def _refusal(self, status: _Status) -> RoutingError:
        said = repr(self._address.censored(status.message)[:200])
        if status.code == "InvalidQuery" and self._address.query:
            said += ". OSRM itself takes no key: leave out the ? and what follows it in its address"
        return refusal(self.title, status.code[:40], said)


def _pool_for(address: Address) -> urllib3.HTTPConnectionPool:
    headers = urllib3.make_headers(
        accept_encoding=True,
        user_agent="crowdroute",
        basic_auth=address.login or None,
        basic_auth_encoding="utf-8",
    )
    pool = urllib3.connection_from_url(
        address.base, headers=headers, timeout=TIMEOUT, retries=RETRIES
    )

    class WithQuery(pool.ConnectionCls):  # type: ignore[name-defined,misc]
        """Adds the key at the last moment, since urllib3 logs the addresses that it is given."""

        def putrequest(self, method: str, url: str, *more: Any, **named: Any) -> None:
            super().putrequest(method, f"{url}&{address.query}", *more, **named)

    if address.query:
        pool.ConnectionCls = WithQuery
    return pool


def _spelled(name: str, value: object) -> str:
    if isinstance(value, list):
        return ("," if name == "annotations" else ";").join(_spelled(name, v) for v in value)
    return "unlimited" if value == math.inf else str(value).lower()


def _complaint(response: urllib3.BaseHTTPResponse, address: Address) -> str | None:
    """For a status that only a proxy in front of OSRM gives: what it means, and what to do."""
    status, has_secret = response.status, bool(address.login or address.query)
    if 300 <= status < 400:
        target = _redirect_target(response.headers.get("Location", ""), address)
        return f"it redirects to {target}. Redirects are not followed: give the new address instead"
    if status == 401 and has_secret:
        return "it does not accept the password or key in its address: check that"
    if status == 401:
        return "it wants a password or key: put USER:PASSWORD@ before its host, or ?NAME=KEY after"
    if status == 403:
        whom = "this password or key" if has_secret else "requests without a password or key"
        return f"it forbids {whom}, or this machine: ask whoever runs it for access"
    if status in _TOO_LONG:
        return "even the shortest request is too long for it: have its proxy allow longer URLs"
    wait = wait_asked_for(response)
    when = f"in {wait:,.0f} s, as it asks" if wait else "later"
    if status == 429:
        return f"it limits the rate of requests: try again {when}, or use a server of your own"
    return f"it is out of service: try again {when}" if status == 503 else None


def _redirect_target(location: str, address: Address) -> str:
    """As a base address: without the request, and without any secret."""
    try:
        target = urllib3.util.parse_url(urljoin(address.base, location))
    except ValueError:
        location = ""
    if not location:
        return "an address that it does not name"
    path = re.sub(r"/\w+/v1/.*", "", target.path or "")
    base = target._replace(auth=None, path=path, query=None, fragment=None)
    return address.censored(base.url)[:200]


def _failure(error: Exception, address: Address) -> str:
    """What went wrong, without the request, which is thousands of characters long."""
    cause = getattr(error, "reason", None) or error
    if isinstance(cause, urllib3.exceptions.NewConnectionError):
        return f"cannot be reached: {cause.__cause__ or cause}"
    if isinstance(cause, urllib3.exceptions.TimeoutError):
        return "did not answer in time"
    return f"broke off the connection: {address.censored(str(cause))[:200]}"
