"""A server's address, with its secrets taken out so that no message can show them."""

import re
from dataclasses import dataclass, field
from urllib.parse import quote, unquote

import urllib3

from crowdroute._errors import InputError

_HOST_AND_REST = re.compile(
    r"(?P<host>\[[^]@/]+]|[^:@/?#]+)(:\d{0,5})?(?P<path>/[^?#]*)?(\?(?P<query>.*))?"
)


@dataclass(frozen=True)
class Address:
    base: str  # the scheme, host, port and path
    login: str = field(repr=False)  # USER:PASSWORD
    query: str = field(repr=False)  # such as a gateway's key, for every request

    def censored(self, text: str) -> str:
        """What a server said, which may quote the request."""
        secrets = [self.login.partition(":")[2] or self.login]
        secrets += [pair.partition("=")[2] or pair for pair in self.query.split("&")]
        spellings = {form for one in secrets for form in (one, unquote(one), quote(one, safe=""))}
        for secret in sorted(spellings - {""}, key=len, reverse=True):
            text = text.replace(secret, "***")
        return text


def parse_address(url: str) -> Address:
    """The password and the query may be written as they are, or with percent escapes."""
    scheme, _, rest = url.strip().partition("://")
    login, rest = _without_login(rest)
    place, _, query = rest.partition("?")
    try:
        base = urllib3.util.parse_url(f"{scheme}://{place}")
    except urllib3.exceptions.LocationParseError:
        base = urllib3.util.Url()
    if base.scheme not in ("http", "https") or not base.host or not _HOST_AND_REST.fullmatch(rest):
        raise InputError("the OSRM server's address must look like http://localhost:5000")
    if "/v1/" in f"{base.path}/":
        raise InputError("give the OSRM server's address without a request such as /table/v1/...")
    return Address(base.url.rstrip("/"), unquote(login), quote(query, safe="%&=+/:;,@?"))


def _without_login(text: str) -> tuple[str, str]:
    """The login ends at the last @, unless that may just as well be in a path or a query."""
    login, _, rest = text.rpartition("@")
    starts = [0, *(at.end() for at in re.finditer("@", login))] if login else []
    for start in starts:
        if _could_be_meant(text[start:]):
            if ":" in login:  # a wrong guess would send a secret to another host
                raise InputError(
                    "it is unclear where the host begins in the OSRM server's address: write / as "
                    "%2F, ? as %3F and @ as %40 in its password, and @ as %40 after its host"
                )
            return text[:start].removesuffix("@"), text[start:]
    return login, rest


def _could_be_meant(text: str) -> bool:
    if not (found := _HOST_AND_REST.fullmatch(text)):
        return False
    is_host = re.search(r"^localhost$|^\[|\w\.\w", found["host"])
    return bool(is_host or re.match(r"[^@]*\?[^@]*=", text))
