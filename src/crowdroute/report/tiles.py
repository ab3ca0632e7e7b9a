"""The address of a map's background tiles."""

import re

from crowdroute._errors import InputError

_ADDRESS = re.compile(r"https?://[^\s/]\S*", re.IGNORECASE)
_BLANKS = {"{z}", "{x}", "{y}", "{-y}", "{s}", "{r}"}  # those that Leaflet fills in


def check_tiles(address: str) -> None:
    blanks = set(re.findall(r"\{[^}]*\}", address))
    if not (_ADDRESS.fullmatch(address) and {"{z}", "{x}"} <= blanks and {"{y}", "{-y}"} & blanks):
        raise InputError("the tile address must look like https://HOST/{z}/{x}/{y}.png")
    if unknown := sorted(blanks - _BLANKS):
        raise InputError(f"the tile address has {', '.join(unknown)} in it: put in the value")
