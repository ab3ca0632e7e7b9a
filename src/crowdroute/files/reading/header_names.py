"""Which field of a table a header names."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from crowdroute.model.tables import FIELDS, Tasks, Workers

# The ways to give a place, in the order of preference.
PLACES = (("lat", "lon"), ("x", "y"), ("lat_lon",), ("lon_lat",))
PLACE_FIELDS = tuple(field for fields in PLACES for field in fields)

# These are written as a field's ``headers`` are.
_ID_NAMES = "id identifier 编号 号码 {} / {} no number code 序号"
_PLACE_NAMES = {
    "lat": "lat latitude 纬度 緯度 北纬 breitengrad latitud",
    "lon": "lon lng long longitude 经度 經度 东经 langengrad longitud",
    "x": "x xkm xcoord xcoordinate coordx x坐标 横坐标",
    "y": "y ykm ycoord ycoordinate coordy y坐标 纵坐标",
    "lat_lon": "latlon latlng latlong latitudelongitude 纬度经度 纬经度 gps coordinates coords "
    "geometry wkt 坐标 / location position place point coordinate 位置",
    "lon_lat": "lonlat lnglat longlat longitudelatitude 经纬度 经度纬度",
}
_PLACE_PREFIXES = "gps location position place home start geo coordinates coords point 位置"
_PLACE_SUFFIXES = "gps deg degrees dd wgs84 坐标"
# A remark in brackets could give these another unit, so it is not passed over.
_WITH_UNITS = ("x", "y", *(name for name, f in FIELDS.items() if f.unit not in ("", "people")))
_REMARK = re.compile(r"[(\[【](.*?)[)\]】]")
_IDLE_WORDS = re.compile(r"\b(usd|eur|gbp|cny|rmb|jpy|chf|inr|cad|aud|yuan|optional|in)\b|元")


def squashed(header: str) -> str:
    """A header without its letter case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", header[:200]).casefold()))


@dataclass(frozen=True, eq=False)
class Kind:
    """Tasks or workers."""

    noun: str
    table: type[Tasks] | type[Workers]
    _id_names: str
    owners: tuple[str, ...]  # words that may stand before a name, and that name a sheet
    needs_place: bool = True  # if not, a row with an id may go without one, and gets NaN

    @property
    def fields(self) -> list[str]:
        return ["id", *PLACE_FIELDS, *self.table.FIELDS]

    @property
    def flag(self) -> str:
        return f"--{self.noun}-column"

    @cached_property
    def names(self) -> dict[str, tuple[str, bool]]:
        """For each name its field, and whether it can mean nothing else."""
        names = {}
        own = {name: f"{squashed(name)} {f.headers}" for name, f in self.table.FIELDS.items()}
        for field, text in {"id": self._id_names, **own, **_PLACE_NAMES}.items():
            for sure, group in zip((True, False), text.split("/"), strict=False):
                names.update(dict.fromkeys(group.split(), (field, sure)))
        return names

    @cached_property
    def _headers(self) -> dict[str, tuple[str, bool]]:
        headers = {"featureid": ("id", False)}  # GeoJSON's own
        for name, (field, sure) in self.names.items():
            spellings = [name]
            if field in PLACE_FIELDS:
                spellings += [prefix + name for prefix in _PLACE_PREFIXES.split()]
                spellings += [name + suffix for suffix in _PLACE_SUFFIXES.split()]
            for owner, spelling in product(("", *self.owners), spellings):
                if len(spelling) > 1 or field in PLACE_FIELDS:
                    headers[owner + spelling] = field, sure
        return {**headers, **self.names}

    def field_of(self, header: str) -> tuple[str, bool] | None:
        """The field that a header names, and whether it surely does."""
        if found := self._headers.get(squashed(header)):
            return found
        header = unicodedata.normalize("NFKC", header[:200]).casefold()
        if not _REMARK.search(header):
            return None
        header = _REMARK.sub(lambda remark: _IDLE_WORDS.sub("", remark[0]), header)
        if found := self._headers.get(squashed(header)):
            return found
        found = self._headers.get(squashed(_REMARK.sub("", header)))
        return None if not found or found[0] in _WITH_UNITS else found


TASKS = Kind("task", Tasks, _ID_NAMES.format("", "task 任务"), ("task", "job", "site", "任务"))
WORKERS = Kind(
    "worker",
    Workers,
    _ID_NAMES.format("工号", "worker member user participant 会员"),
    ("worker", "member", "user", "participant", "staff", "会员", "用户", "工人", "人员", "员工"),
)
ENROLLED_WORKERS = replace(WORKERS, needs_place=False)  # their phones will say where they are
CORRECTED_TASKS = replace(TASKS, needs_place=False)  # those that are stored keep theirs


def other_kind(kind: Kind) -> Kind:
    return WORKERS if kind.table is Tasks else TASKS
