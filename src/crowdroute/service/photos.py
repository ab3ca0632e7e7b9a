"""What is done with a photo's pixels. A file that cannot be decoded is treated as plain bytes."""

import hashlib
import io
import warnings

import numpy as np
from PIL import Image, ImageOps

_FORMATS = ("JPEG", "PNG", "WEBP")
_MOST_PIXELS = 25_000_000
_THUMBNAIL_SIDE = 320
_LEAST_CONTRAST = 24  # of 255
_LEAST_EDGES = 12  # of 64, each way

# Too large a picture is turned down below, before it is decoded.
warnings.filterwarnings("ignore", category=Image.DecompressionBombWarning)


def photo_digest(content: bytes) -> str:
    """Equal for the same file, and most often for the same picture saved again or resized.

    It is a difference hash: whether each of 8 by 8 patches is brighter than the next. A picture
    with too little in it would match others by chance, so that is known by its bytes.
    """
    if image := _decoded(content, _THUMBNAIL_SIDE):
        patches = np.asarray(image.convert("L").resize((9, 8), Image.Resampling.BOX), np.int64)
        brighter = patches[:, :-1] > patches[:, 1:]
        if np.ptp(patches) >= _LEAST_CONTRAST and abs(brighter.sum() - 32) <= 32 - _LEAST_EDGES:
            return np.packbits(brighter).tobytes().hex()
    return hashlib.sha256(content).hexdigest()


def thumbnail(content: bytes) -> bytes | None:
    """As a JPEG."""
    if (image := _decoded(content, _THUMBNAIL_SIDE)) is None:
        return None
    image.thumbnail((_THUMBNAIL_SIDE, _THUMBNAIL_SIDE))
    return _saved(image, "JPEG")


def without_metadata(content: bytes, media_type: str) -> bytes:
    """Cameras record where a photo was taken. A file without such records stays as it is."""
    marks = (b"Exif\0", b"EXIF", b"eXIf", b"xmpmeta")
    image = _decoded(content, None) if any(mark in content for mark in marks) else None
    return content if image is None else _saved(image, media_type.removeprefix("image/"))


def _decoded(content: bytes, least_side: int | None) -> Image.Image | None:
    try:
        image = Image.open(io.BytesIO(content), formats=_FORMATS)
        if least_side:
            image.draft("RGB", (least_side, least_side))  # a JPEG is then decoded at a small size
        if image.width * image.height > _MOST_PIXELS:
            return None
        return ImageOps.exif_transpose(image).convert("RGB")
    except Exception:  # Pillow's decoders raise many kinds for a broken file
        return None


def _saved(image: Image.Image, format: str) -> bytes:
    file = io.BytesIO()
    image.info.clear()
    image.save(file, format, quality=85)
    return file.getvalue()
