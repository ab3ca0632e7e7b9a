"""What phones and operators send."""

import base64
import binascii
from typing import Annotated, TypeAlias

from pydantic import AfterValidator, AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field

from crowdroute.service.refusal import Refusal, invalid
from crowdroute.service.settings import MOST_PHOTO_BYTES

MOST_PLANE_KM = 100_000
LEAST_SPEED_KMH = 0.01


def _storable(text: str) -> str:
    if "\0" in text:
        raise ValueError("text cannot hold a NUL character")
    return text


def _split_skills(skills: object) -> object:
    return skills.split("|") if isinstance(skills, str) else skills


_Amount: TypeAlias = Annotated[float, Field(ge=0)]
_Time: TypeAlias = Annotated[str, Field(examples=["2030-05-01T09:30:00+02:00"])]
_Name: TypeAlias = Annotated[str, Field(min_length=1, max_length=64), AfterValidator(_storable)]
_Text: TypeAlias = Annotated[str, Field(max_length=4000), AfterValidator(_storable)]
_Number: TypeAlias = Annotated[float, Field(strict=True, ge=-1e100, le=1e100)]
_Axis: TypeAlias = Annotated[float, Field(ge=-MOST_PLANE_KM, le=MOST_PLANE_KM)]


class _Positioned(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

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


class NewAvailability(_Positioned):
    """Without a position, the last known one stays. Limits can only tighten the operator's."""

    on_duty: bool = True
    available_from: AwareDatetime | None = None
    available_until: AwareDatetime | None = None
    max_tasks: Annotated[int, Field(strict=True, ge=0, le=1_000_000)] | None = None
    radius_km: _Amount | None = None
    max_km: _Amount | None = None
    speed_kmh: Annotated[float, Field(strict=True, ge=LEAST_SPEED_KMH)] | None = None


class NewReading(_Positioned):
    """What was measured, and where the phone is."""

    numbers: Annotated[dict[_Name, _Number], Field(max_length=50)] = {}
    text: _Text | None = None
    photo: Annotated[str, Field(description="A JPEG, PNG or WebP file in base64")] | None = None

    def photo_file(self) -> tuple[bytes, str] | None:
        """Its bytes and its media type, which is told from the bytes."""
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
            return content, "image/jpeg"
        if content.startswith(b"\x89PNG\r\n\x1a\n"):
            return content, "image/png"
        if content.startswith(b"RIFF") and content[8:12] == b"WEBP":
            return content, "image/webp"
        raise invalid("the photo must be a JPEG, PNG or WebP file", "photo")


class _Row(_Positioned):
    """A row of a table. Fields that are left out take the table's defaults."""

    model_config = ConfigDict(extra="allow", allow_inf_nan=False, coerce_numbers_to_str=True)

    id: Annotated[str, AfterValidator(_storable)] | None = None
    skills: Annotated[list[str] | None, BeforeValidator(_split_skills)] = None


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
