"""The fields of the two tables, and the headers that people give them."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from crowdroute.model.problem import Tasks, Workers

# The ways to give a place, in the order of preference.
PLACES = (("lat", "lon"), ("x", "y"), ("lat_lon",), ("lon_lat",))
PLACE_FIELDS = tuple(field for fields in PLACES for field in fields)

# Names are written as ``squashed`` leaves them. Those after a slash are used for other things
# too, so they count only where no column has a better name.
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
_SKILLS = "skills skill sensors sensor abilities capabilities 技能 传感器 能力"
_TASK_NAMES = {
    "id": "id identifier 编号 号码 / task 任务 no number code 序号",
    "workers_needed": "workersneeded k workers workersrequired requiredworkers neededworkers "
    "numworkers numberofworkers nworkers workercount peopleneeded needed visitsneeded "
    "所需人数 需要人数 需求人数 人数 / demand visits",
    "base_reward": "basereward b reward price basepay baseprice 标价 定价 价格 报酬 基础报酬 "
    "基本报酬 奖励 酬金 / pay payment fee",
    "rate_per_km": "rateperkm a rate ratekm perkm payperkm paykm priceperkm pricekm rewardperkm "
    "rewardkm kmrate costperkm travelrate 每公里报酬 每公里单价 每公里费用 里程单价 费率",
    "earliest": "earliest earlieststart earliesttime windowstart notbefore 最早时间 最早开始时间 "
    "/ start starttime from opens 开始时间",
    "latest": "latest lateststart latesttime windowend notafter deadline 最晚时间 最晚开始时间 "
    "截止时间 / end endtime until due closes 结束时间",
    "duration_min": "durationmin duration durationmins durationminutes servicetime servicemin "
    "servicetimemin 时长 时长分钟 持续时间 服务时长 耗时 / minutes",
    "skills": f"{_SKILLS} requiredskills skillsrequired skillsneeded 所需技能 技能要求",
    "posted_at": "postedat posted postedtime releasetime publishedat 发布时间",
}
_WORKER_NAMES = {
    "id": "id identifier 编号 号码 工号 / worker member user participant 会员 no number code 序号",
    "max_tasks": "maxtasks d quota capacity tasklimit maximumtasks maxvisits maxstops "
    "预订任务限额 预定任务限额 任务限额 限额 配额 最大任务数 任务上限",
    "radius_km": "radiuskm radius maxradius maxradiuskm 半径 半径公里 服务半径 活动半径",
    "max_km": "maxkm maximumkm maxdistance maxdistancekm maxroutekm 最大里程 最大距离 最大距离公里",
    "available_from": "availablefrom shiftstart 上班时间 可用开始时间 "
    "/ from start starttime earliest 开始时间",
    "available_until": "availableuntil availableto availabletill shiftend 下班时间 可用结束时间 "
    "/ until to end endtime latest 结束时间",
    "speed_kmh": "speedkmh speed speedkph speedkmperh kmh 速度 速度kmh 速度公里小时 时速",
    "skills": _SKILLS,
}

# A remark in brackets could give these another unit, so it is not passed over.
_WITH_UNITS = ("x", "y", "base_reward", "rate_per_km", "duration_min", "radius_km", "max_km")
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
    _names: Mapping[str, str]
    owners: tuple[str, ...]  # words that may stand before a name, and that name a sheet
    needs_place: bool = True  # if not, a row with an id may go without one, and gets NaN

    @property
    def fields(self) -> list[str]:
        return ["id", *PLACE_FIELDS, *self.table.DEFAULTS]

    @property
    def flag(self) -> str:
        return f"--{self.noun}-column"

    @cached_property
    def names(self) -> dict[str, tuple[str, bool]]:
        """For each name its field, and whether it can mean nothing else."""
        names = {}
        for field, text in {**self._names, **_PLACE_NAMES}.items():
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
        return None if not found or found[0] in (*_WITH_UNITS, "speed_kmh") else found


TASKS = Kind("task", Tasks, _TASK_NAMES, ("task", "job", "site", "任务"))
WORKERS = Kind(
    "worker",
    Workers,
    _WORKER_NAMES,
    ("worker", "member", "user", "participant", "staff", "会员", "用户", "工人", "人员", "员工"),
)
ENROLLED_WORKERS = replace(WORKERS, needs_place=False)  # their phones will say where they are
CORRECTED_TASKS = replace(TASKS, needs_place=False)  # those that are stored keep theirs


def other_kind(kind: Kind) -> Kind:
    return WORKERS if kind.table is Tasks else TASKS
