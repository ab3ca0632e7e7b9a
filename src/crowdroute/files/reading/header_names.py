"""Which field of a table a header names."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cached_property

from crowdroute.files.reading.units import MEASURES, factor, split_unit, words
from crowdroute.model.tables import FIELDS, Field, Tasks, Workers

# The ways to give a place, in the order of preference.
PLACES = (("lat", "lon"), ("x", "y"), ("lat_lon",), ("lon_lat",))
PLACE_FIELDS = tuple(field for fields in PLACES for field in fields)
END_PLACES = (("end_lat", "end_lon"), ("end_x_km", "end_y_km"))
END_FIELDS = tuple(field for fields in END_PLACES for field in fields)
COLUMNS_SEARCHED = 500
NUMBER_FIELDS = {
    **{
        axis: Field(axis, "number", math.nan, unit="km", least=-1e9, most=1e9)
        for axis in ("x", "y", *END_PLACES[1])
    },
    **{name: field for name, field in FIELDS.items() if field.type in ("count", "number")},
}

# These are written as a field's ``headers`` are.
_ID_NAMES = "id identifier 编号 号码 {} / {} no number code 序号"
_PLACE_NAMES = {
    "lat": "lat latitude 纬度 緯度 北纬 南纬 北緯 위도 breitengrad latitud latitudine "
    "широта szerokość szerokośćgeograficzna šířka zeměpisnášířka enlem breedtegraad",
    "lon": "lon lng long longitude 经度 經度 东经 西经 経度 東経 경도 langengrad longitud "
    "longitudine долгота długość długośćgeograficzna délka zeměpisnádélka boylam lengtegraad",
    "x": "x xkm xcoord xcoordinate coordx x坐标 横坐标",
    "y": "y ykm ycoord ycoordinate coordy y坐标 纵坐标",
    "lat_lon": "latlon latlng latlong latitudelongitude 纬度经度 纬经度 gps coordinates coords "
    "geometry wkt 坐标 / location position place point coordinate 位置",
    "lon_lat": "lonlat lnglat longlat longitudelatitude 经纬度 经度纬度",
}
# Words that give a column away within a longer header, such as stop_lat or POINT_X.
_PLACE_WORDS = {
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
    "x": "x easting eastings rechtswert",
    "y": "y northing northings hochwert",
    "lat_lon": "gps geopoint coordinates coords coord latlon latlng geom geometry wkt",
}
END_WORDS = frozenset({"end", "finish", "destination", "dest", "dropoff", "to", "return"})
_PLACE_PREFIXES = words("gps location position place home start geo coordinates coords point 位置")
_PLACE_SUFFIXES = words("gps deg degrees dd wgs84 坐标")
# A remark in brackets could give these another unit, so it is not passed over.
_WITH_UNITS = tuple(name for name, field in NUMBER_FIELDS.items() if field.unit in MEASURES)
_UNIT_ENDINGS = {"money/km": "perkm", "km/h": "kmh", "km": "km", "min": "min", "money": ""}
_LOADS = ("kg", "lb", "lbs", "t", "l", "litres", "liters", "m3")
_FIGURE = re.compile(r"[-+]?[0-9]|[^(\[]* (?!84)[0-9]")  # as in "12" and "Pier 7"
_DBASE_CHARACTERS = 10  # what a shapefile keeps of a header
_REMARK = re.compile(r"[(\[【](.*?)[)\]】]")
_IDLE_WORDS = re.compile(r"\b(optional|in|h+:mm(:ss)?|m+:ss|min:sec)\b")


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
        return ["id", *PLACE_FIELDS, *self.table.FIELDS, *END_FIELDS * (self.table is Workers)]

    @cached_property
    def window(self) -> tuple[str, str]:
        """The fields of its first and last time."""
        return next((f.after, name) for name, f in self.table.FIELDS.items() if f.after)

    @cached_property
    def days(self) -> str:
        """The field that lists its days."""
        return next(name for name, field in self.table.FIELDS.items() if field.type == "days")

    @property
    def flag(self) -> str:
        return f"--{self.noun}-column"

    @cached_property
    def names(self) -> dict[str, tuple[str, bool]]:
        """For each name its field, and whether it can mean nothing else."""
        names = {}
        own = {name: f"{squashed(name)} {f.headers}" for name, f in self.table.FIELDS.items()}
        if self.table is Workers:
            own |= {name: squashed(name) for name in END_FIELDS}
        for field, text in {"id": self._id_names, **own, **_PLACE_NAMES}.items():
            for sure, group in zip((True, False), text.split("/"), strict=False):
                names.update(dict.fromkeys(map(squashed, group.split()), (field, sure)))
        return names

    @cached_property
    def _map_names(self) -> dict[str, tuple[str, bool]]:
        """GeoJSON's own id, and what a shapefile leaves of the fields' names if unique."""
        cuts = [field[:_DBASE_CHARACTERS] for field in self.table.FIELDS]
        pairs = zip(cuts, self.table.FIELDS, strict=True)
        names = {squashed(cut): (field, True) for cut, field in pairs if cuts.count(cut) == 1}
        return names | {"featureid": ("id", False)}

    def _named(self, text: str) -> tuple[str, bool] | None:
        """For a squashed header: a name, perhaps after an owner, or a place's and a word more."""
        if found := self.names.get(text) or self._map_names.get(text):
            return found
        if not text.startswith((*self.owners, *_PLACE_PREFIXES)) and not text.endswith(
            _PLACE_SUFFIXES
        ):
            return None
        for owner in ("", *self.owners):
            if text.startswith(owner):
                name = text.removeprefix(owner)
                if (found := self.names.get(name)) and (len(name) > 1 or found[0] in PLACE_FIELDS):
                    return found
                cores = [name.removeprefix(w) for w in _PLACE_PREFIXES if name.startswith(w)]
                cores += [name.removesuffix(w) for w in _PLACE_SUFFIXES if name.endswith(w)]
                places = (f for f in map(self.names.get, cores) if f and f[0] in PLACE_FIELDS)
                if found := max(
                    places, key=lambda each: (len(each[0]) <= 3, each[1]), default=None
                ):
                    return found
        return None

    def field_of(self, header: str) -> tuple[str, bool] | None:
        """The field that a header names, and whether it surely does."""
        if _FIGURE.match(header):  # most cells are
            return None
        if found := self._named(squashed(header)):
            return found
        if is_value(header):
            return None
        header = unicodedata.normalize("NFKC", header[:200])
        header = _REMARK.sub(lambda remark: _IDLE_WORDS.sub("", remark[0].casefold()), header)
        if found := self._named(squashed(header)) or self._with_unit(header):
            return found
        found = self._named(squashed(_REMARK.sub("", header)))
        if not found or found[0] in _WITH_UNITS:
            return None
        remarks = _REMARK.findall(header)
        counts_other_things = not all(_fits_a_count(remark, is_sure=found[1]) for remark in remarks)
        return None if found[0] in NUMBER_FIELDS and counts_other_things else found

    def _with_unit(self, header: str) -> tuple[str, bool] | None:
        """The field of a header such as "Radius (miles)" or "max_miles"."""
        if not 1 < len(words(header)) < 8 or re.search("[0-9]", header):
            return None
        for kept, ending in _UNIT_ENDINGS.items():
            if (split := split_unit(header, kept)) and (rest := squashed(split[0])):
                # A currency alone does not make "Pay (USD)" a rate for each km.
                sole_currency = kept == "money/km" and not split_unit(header, "km")
                for name in (rest,) if sole_currency else (rest + ending, rest):
                    found = self._named(name)
                    if found and found[0] in _WITH_UNITS and NUMBER_FIELDS[found[0]].unit == kept:
                        return found
        return None


def is_value(cell: str) -> bool:
    """Whether it has a decimal number, as POINT (16.3 48.2) has and no header."""
    return re.search(r"[0-9][.,][0-9]{2}|\( ?-?[0-9.]+ -?[0-9]", cell[:200]) is not None


def _fits_a_count(remark: str, *, is_sure: bool) -> bool:
    """A quota may be of tasks and for the day, but not of hours, kg or for each hour."""
    parts = [word for word in words(remark) if word not in ("per", "a", "day", "daily", "shift")]
    if any(word in _LOADS or factor(word, "km") or factor(word, "min") for word in parts):
        return parts == ["s"]  # as in "Task(s)"
    return is_sure or all(factor(word, "people") or word in ("k", "d", "max") for word in parts)


def place_word(header: str) -> str | None:
    """The field of the place that one of a header's words names."""
    parts = set() if _FIGURE.match(header) else set(words(header))
    if not 0 < len(parts) <= 12 or parts & END_WORDS or is_value(header):
        return None
    return next((f for f, names in _PLACE_WORDS.items() if parts & set(names.split())), None)


def end_field(header: str) -> str | None:
    """The field of an end place that a header such as "Finish longitude" suggests."""
    others = [word for word in words(header) if word not in END_WORDS]
    axis = place_word(" ".join(others)) if len(others) < len(words(header)) else None
    return dict(zip(("lat", "lon", "x", "y"), END_FIELDS, strict=True)).get(axis or "")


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
