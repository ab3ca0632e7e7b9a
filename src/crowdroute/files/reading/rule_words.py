"""What the single words of a header suggest, where the whole of it names no field."""

import re
from difflib import get_close_matches

from crowdroute.files.reading.header_names import END_WORDS, Kind, place_word, squashed
from crowdroute.files.reading.units import words


class _Stems:
    """Whole words, or with a * their beginnings. Chinese has no spaces to go by."""

    def __init__(self, stems: str) -> None:
        self._whole = frozenset(stems.split())
        self._beginnings = tuple(stem[:-1] for stem in self._whole if stem.endswith("*"))
        self._parts = [stem for stem in self._whole if not stem.isascii()]

    def has(self, word: str) -> bool:
        if word in self._whole or word.startswith(self._beginnings):
            return True
        return not word.isascii() and any(part in word for part in self._parts)

    def are_in(self, header: str) -> bool:
        return any(map(self.has, words(header)))


_PAY = _Stems(
    "pay pays paid payment* payout reward* price* fee fees rate rates wage* salary bonus* stipend "
    "incentive* compensation remuneration bounty cost* budget allowance reimburs* tariff honorar* "
    "amount vergutung lohn preis prix prime tarif* precio pago 报酬 价 费 酬"
)
_DURATION = _Stems("duration* dwell minutes mins dauer duree duracion 时长")
_DISTANCE = _Stems("radius range reach distance* mileage umkreis rayon 半径 距离 里程")
_SPEED = _Stems("speed pace velocity 速度")
_COUNT = _Stems(
    "visits workers people persons staff headcount crew team surveyors enumerators auditors "
    "repeats repetitions replicates samples readings tasks jobs stops assignments quota "
    "workload 人数"
)
_LIMIT = _Stems("max maximum min minimum limit* cap most least 最多 最大 上限")
_TIME = _Stems(
    "deadline* due window* shift* avail* unavail* hours earliest latest before after until expir* "
    "appointment* slot* schedule* opens opening closes closing break lunch curfew blackout frist "
    "time hora* orario heure* zeit uhrzeit 截止 时段 时间 時間"
)
_SKILL = _Stems(
    "skill* equip* tools gear kit sensor* certif* licen* qualif* language* speaks train* permit "
    "clearance vehicle* transport* capab* competen* ausrustung 技能 设备"
)
# These make a rule of any column, even one of names or ids.
_DEMAND = _Stems(
    "requir* need* must mandatory only assign* allowed barred banned blocked exclu* eligib* "
    "prefer* restrict* forbid* priorit* urgen* importance depends prerequisite* 指定 优先 需要"
)
_SWITCH = _Stems("active inactive enabled disabled cancel* skip include* return* has can absent")
# Things that are known about a place or a person, and that no plan depends on.
_LABELS = _Stems(
    "id ids no nr num number code key uuid ref reference name names label title address* street "
    "phone* tel telephone mobile fax whatsapp email mail url link website note* comment* remark* "
    "description* instruction* details plate model version serial account iban "
    "名称 姓名 地址 电话 备注 编号"
)
_NOTES = _Stems("note* comment* remark* description* instruction* phone* tel code 备注")
_FACTS = _Stems(
    "zip zipcode postcode postal plz house building floor* storey* level room suite unit apt "
    "apartment aisle block lot ward zone district region area sector cluster stratum group batch "
    "wave round route line row index fid objectid osm* age year* born birth* dob founded built "
    "rating* stars score* rank* review* reputation experience tenure population households "
    "employees seats beds rooms spaces lanes sqm sqft m2 "
    "hdop heading bearing ext extension status type category class "
    "wheelchair tolerance 信誉 情况 楼层"
)
_SIZES = _Stems("size width height depth altitude alt elevation ele accuracy precision")
_RECORDS = _Stems(
    "creat* updat* modif* edit* added entered submi* regist* join* hire* born birth* dob last "
    "previous since founded established opened signup today"
)
_WINDOWS = _Stems(
    "window shift shifts availability available open opening slot timeslot business working "
    "offnungszeit* arbeitszeit* horaire* horario* orario 营业时间 営業時間 工作时间 时间窗"
)
_HOURS = _Stems("hours time times schedule timing timings")
_BESIDE_HOURS = _Stems(
    "visit visiting work store shop daily of operation operating trading access office duty frame "
    "range period task allowed from to start end close local"
)
_TIME_OFF = _Stems(
    "break* lunch meal closed closing not no non avoid busy peak rush except unavail* off quiet "
    "block* blackout restrict* curfew pause mittag*"
)
_DAYS = _Stems("date day weekday datum tag wochentag fecha dia data jour 日期 日付")
_WORK = _Stems(
    "of visit shift work working planned scheduled appointment task job service delivery"
)
_STARTS = _Stems("start* begin* from earliest open opens after")
_ENDS = _Stems("end* finish* clos* until till to by due deadline* latest before stop")
_SMALL_WORDS = _Stems("is have with a an the own*")
_TIMELESS = frozenset({"date", "day", "time", "datum", "of", "at"})


def is_label(header: str) -> bool:
    """Names, addresses, phone numbers and notes, whatever their cells look like."""
    parts = [word for word in words(header) if not word.isdigit()]
    last = "".join(parts[-1:])
    is_number = header.endswith("#") or last.endswith(("number", "nummer"))
    return (_LABELS.has(last) or is_number) and not _DEMAND.are_in(header)


def is_note(header: str) -> bool:
    return _NOTES.are_in(header)


def is_fact(header: str) -> bool:
    return _FACTS.are_in(header) or is_size(header) or any(map(_LABELS.has, words(header)[:1]))


def is_size(header: str) -> bool:
    """A length that is no way to travel."""
    return _SIZES.are_in(header)


def is_record(header: str) -> bool:
    """Whether a date under it looks back, as in "Last visited"."""
    looks_ahead = any(stems.are_in(header) for stems in (_ENDS, _DEMAND)) or subject(header) == {
        "last"
    }
    return _RECORDS.are_in(header) and not looks_ahead


def is_day_of_work(header: str) -> bool:
    """As "Date" and "Visit date" are, but not "Last visit"."""
    return _DAYS.are_in(header) and all(_DAYS.has(w) or _WORK.has(w) for w in words(header))


def is_day_of_an_end(header: str) -> bool:
    """As "Start date" and "Due date" are, but not "Contract start"."""
    return all(any(s.has(word) for s in (_DAYS, _WORK, _STARTS, _ENDS)) for word in words(header))


def names_hours(header: str) -> bool:
    """Any other word could turn the meaning round, as in "Blackout window"."""
    known = all(any(s.has(w) for s in (_WINDOWS, _HOURS, _BESIDE_HOURS)) for w in words(header))
    return known and (_HOURS.are_in(header) or names_a_window(header))


def names_a_window(header: str) -> bool:
    return _WINDOWS.are_in(header) and words(header) != ("working", "hours")


def names_time_off(header: str) -> bool:
    return _TIME_OFF.are_in(header)


def names_a_rule(header: str, content: str) -> bool:
    """Whether cells of this content would be a rule under the header."""
    stems = [_DEMAND, _TIME, _SKILL]
    if content == "numbers":
        stems += [_PAY, _DURATION, _DISTANCE, _SPEED, _COUNT, _LIMIT, _SWITCH]
    elif content == "yes/no":
        stems += [_SWITCH]
    return any(stem.are_in(header) for stem in stems) or is_end_place(header)


def is_end_place(header: str) -> bool:
    others = [word for word in words(header) if word not in END_WORDS]
    return len(others) < len(words(header)) and bool(place_word(" ".join(others)))


def subject(header: str) -> frozenset[str]:
    """What "Needs camera" and "Has camera" share, or "Start date" and "Start time"."""
    bare = words(re.sub("^(?:是否)?(?:需要|有)", "", header))
    parts = (
        word for word in bare if not any(s.has(word) for s in (_DEMAND, _SWITCH, _SMALL_WORDS))
    )
    return frozenset(word.removesuffix("s") for word in parts if word not in _TIMELESS)


def likely_field(kind: Kind, header: str, content: str) -> str | None:
    """The field that a column's words and content point to."""
    tasks = kind.noun == "task"
    if content in ("times", "stamps", "dates"):
        sides = zip(kind.window[::-1], (_ENDS, _STARTS), strict=True)
        return next((field for field, stems in sides if stems.are_in(header)), None)
    if content in ("text", "yes/no", "days", "ranges"):
        return "skills" if content == "text" and _SKILL.are_in(header) else None
    guesses = [
        ("money/km", None, "rate_per_km"),
        ("km/h", _SPEED, "speed_kmh"),
        ("money", _PAY, "base_reward"),
        ("km", _DISTANCE, "max_km" if _LIMIT.are_in(header) else "radius_km"),
        ("min", _DURATION, "duration_min"),
        ("", _COUNT, "workers_needed" if tasks else "max_tasks"),
    ]
    for measure, stems, field in guesses:
        if content == measure or (content == "numbers" and stems and stems.are_in(header)):
            return field if field in kind.fields else None
    return None


def resembled(kind: Kind, header: str) -> str | None:
    """The field whose name the header misspells, cuts short or adds to."""
    text = squashed(header)
    names = [name for name, (_, sure) in kind.names.items() if sure and len(name) > 1]
    long_names = [name for name in names if len(name) >= (5 if name.isascii() else 2)]
    close = get_close_matches(text, names, 1, 0.8) if len(text) > 2 else []
    close += [name for name in long_names if text.startswith(name) or text.endswith(name)]
    close += [name for name in long_names if len(text) >= 6 and name.startswith(text)]
    return kind.names[close[0]][0] if close else None
