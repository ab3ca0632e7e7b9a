"""What phones and operators send."""

import base64
import binascii
from decimal import Decimal
from typing import Annotated, Literal, NamedTuple, TypeAlias
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    WithJsonSchema,
)

from crowdroute.service.refusal import Refusal, invalid
from crowdroute.service.schemas.answers import CampaignState, LimitsPer, ReviewRule
from crowdroute.service.settings import MOST_PHOTO_BYTES

MOST_PLANE_KM = 100_000
LEAST_SPEED_KMH = 0.01


def _storable(text: str) -> str:
    if "\0" in text:
        raise ValueError("text cannot hold a NUL character")
    text.encode()  # half a surrogate pair raises a ValueError too
    return text


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise invalid("timezone takes a name such as Europe/Paris", "timezone") from None


def _split_skills(skills: object) -> object:
    return skills.split("|") if isinstance(skills, str) else skills


_Amount: TypeAlias = Annotated[float, Field(ge=0)]
_Time: TypeAlias = Annotated[str, Field(examples=["2030-05-01T09:30:00+02:00"])]
_Name: TypeAlias = Annotated[str, Field(min_length=1, max_length=64), AfterValidator(_storable)]
_Text: TypeAlias = Annotated[str, Field(max_length=4000), AfterValidator(_storable)]
_Number: TypeAlias = Annotated[float, Field(strict=True, ge=-1e100, le=1e100)]
_Axis: TypeAlias = Annotated[float, Field(ge=-MOST_PLANE_KM, le=MOST_PLANE_KM)]
_Id: TypeAlias = Annotated[str, AfterValidator(_storable)]
_Skills: TypeAlias = Annotated[list[_Id] | None, BeforeValidator(_split_skills)]
_Reason: TypeAlias = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=500),
    AfterValidator(_storable),
]
_Money: TypeAlias = Annotated[
    Decimal,
    Field(ge=-(10**12), le=10**12, decimal_places=2),
    WithJsonSchema({"type": "string", "examples": ["12.50"]}),
]
_MoneyLimit: TypeAlias = Annotated[_Money, Field(ge=0)]


class Photo(NamedTuple):
    content: bytes
    media_type: str


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Position(_Body):
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    x: _Axis | None = None
    y: _Axis | None = None

    def position(self, geographic: bool) -> tuple[float, float] | None:
        wanted = ("lat", "lon") if geographic else ("x", "y")
        given = [name for name in ("lat", "lon", "x", "y") if getattr(self, name) is not None]
        if not given:
            return None
        if wrong := [name for name in [*given, *wanted] if (name in given) != (name in wanted)]:
            raise invalid("a position in this campaign is {} and {}".format(*wanted), wrong[0])
        return getattr(self, wanted[0]), getattr(self, wanted[1])


class NewAvailability(Position):
    """Without a position, the last known one stays. Limits can only tighten the operator's."""

    on_duty: bool = True
    available_from: AwareDatetime | None = None
    available_until: AwareDatetime | None = None
    max_tasks: Annotated[int, Field(strict=True, ge=0, le=1_000_000)] | None = None
    radius_km: _Amount | None = None
    max_km: _Amount | None = None
    speed_kmh: Annotated[float, Field(strict=True, ge=LEAST_SPEED_KMH)] | None = None


class NewReading(Position):
    """What was measured, and where the phone is."""

    numbers: Annotated[dict[_Name, _Number], Field(max_length=50)] = {}
    text: _Text | None = None
    photo: Annotated[str, Field(description="A JPEG, PNG or WebP file in base64")] | None = None
    accuracy_m: Annotated[_Amount, Field(description="Of the position")] | None = None

    def photo_file(self) -> Photo | None:
        """Its media type is told from its bytes."""
        if self.photo is None:
            return None
        try:
            content = base64.b64decode("".join(self.photo.split()), validate=True)
        except (binascii.Error, ValueError):
            raise invalid("the photo is not base64", "photo") from None
        if len(content) > MOST_PHOTO_BYTES:
            message = f"a photo may have {MOST_PHOTO_BYTES:,} bytes at most"
            raise Refusal(413, "too_large", message, "photo")
        if content.startswith(b"\xff\xd8\xff"):
            return Photo(content, "image/jpeg")
        if content.startswith(b"\x89PNG\r\n\x1a\n"):
            return Photo(content, "image/png")
        if content.startswith(b"RIFF") and content[8:12] == b"WEBP":
            return Photo(content, "image/webp")
        raise invalid("the photo must be a JPEG, PNG or WebP file", "photo")


class _Row(Position):
    """A row of a table. Fields that are left out take the table's defaults."""

    model_config = ConfigDict(extra="allow", allow_inf_nan=False, coerce_numbers_to_str=True)

    id: _Id | None = None
    skills: _Skills = None


class NewTask(_Row):
    workers_needed: Annotated[int, Field(ge=0, le=1000)] | None = None
    base_reward: _Amount | None = None
    rate_per_km: _Amount | None = None
    earliest: _Time | None = None
    latest: _Time | None = None
    duration_min: _Amount | None = None
    posted_at: _Time | None = None


class NewWorker(_Row):
    max_tasks: Annotated[int, Field(ge=0)] | None = None
    radius_km: _Amount | None = None
    max_km: _Amount | None = None
    available_from: _Time | None = None
    available_until: _Time | None = None
    speed_kmh: Annotated[float, Field(gt=0)] | None = None


class RowChange(Position):
    """Fields that are left out stay as they are. Null returns one to its default."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    skills: _Skills = None
    extra: Annotated[
        dict[_Id, _Id | None], Field(description="Other columns to set, or with null to remove")
    ] = {}


class TaskChange(RowChange):
    workers_needed: Annotated[int, Field(ge=0, le=1000)] | None = None
    base_reward: _Amount | None = None
    rate_per_km: _Amount | None = None
    earliest: AwareDatetime | None = None
    latest: AwareDatetime | None = None
    duration_min: _Amount | None = None
    posted_at: AwareDatetime | None = None
    state: Annotated[Literal["open"] | None, Field(description="Reopens a cancelled task")] = None


class WorkerChange(RowChange):
    max_tasks: Annotated[int, Field(ge=0, le=1_000_000_000)] | None = None
    radius_km: _Amount | None = None
    max_km: _Amount | None = None
    available_from: AwareDatetime | None = None
    available_until: AwareDatetime | None = None
    speed_kmh: Annotated[float, Field(gt=0)] | None = None


class CampaignChange(_Body):
    """Fields that are left out stay as they are."""

    name: Annotated[str, Field(max_length=200), AfterValidator(_storable)] | None = None
    currency: Annotated[str, Field(max_length=16), AfterValidator(_storable)] | None = None
    state: CampaignState = "running"
    budget: _MoneyLimit | None = None
    max_visit_pay: _MoneyLimit | None = None
    review: ReviewRule = "flagged"
    limits_per: LimitsPer = "period"
    timezone: Annotated[str, AfterValidator(lambda name: zone_named(name).key)] = "UTC"
    shown_columns: list[_Id] | None = None


class Rejection(_Body):
    reason: Annotated[_Reason, Field(description="The worker sees it")]


class NewEntry(_Body):
    """A bonus or a correction, for a worker or for one of their visits."""

    kind: Literal["bonus", "correction"]
    worker: _Id | None = None
    visit: Annotated[int, Field(strict=True, ge=1, le=2**53)] | None = None
    amount: Annotated[_Money, Field(description="A correction may be negative")]
    note: Annotated[_Reason, Field(description="The worker sees it")]
