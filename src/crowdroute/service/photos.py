"""What is done with a photo's pixels. A file that cannot be decoded is treated as plain bytes."""

import hashlib
import io
import warnings

import numpy as np
from PIL import Image, ImageOps

_FORMATS = ("JPEG", "PNG", "WEBP")
_MOST_PIXELS = 25_000_000
_THUMBNAIL_SIDE = 320
_REDUCED_SIDE = 2000  # of a JPEG that has too many pixels
_CLEAR_STEP = 1.0  # in brightness, of 255
_LEAST_CLEAR_STEPS = 8  # of 64, each way
_MOST_UNSURE_BITS = 7

# Too large a picture is turned down below, before it is decoded.
warnings.filterwarnings("ignore", category=Image.DecompressionBombWarning)


def photo_digests(content: bytes) -> list[str]:
    """The photo's digest, and then those that it might have had before it was resized or saved.

    It is a difference hash: whether each of 8 by 8 patches is brighter than the next. A picture
    with too little in it would match others by chance, so that is known by its bytes.
    """
    if image := _decoded(content, _THUMBNAIL_SIDE):
        patches = np.asarray(image.convert("F").resize((9, 8), Image.Resampling.BILINEAR))
        steps = (patches[:, :-1] - patches[:, 1:]).ravel()
        if min(np.sum(steps > _CLEAR_STEP), np.sum(steps < -_CLEAR_STEP)) >= _LEAST_CLEAR_STEPS:
            unsure = [at for at in np.argsort(abs(steps)) if abs(steps[at]) < _CLEAR_STEP]
            hashes = [sum(1 << at for at in np.flatnonzero(steps > 0).tolist())]
            for at in unsure[:_MOST_UNSURE_BITS]:
                hashes += [one ^ 1 << int(at) for one in hashes]
            return [f"{one:016x}" for one in hashes]
    return [hashlib.sha256(content).hexdigest()]


def thumbnail(content: bytes) -> bytes | None:
    """As a JPEG."""
    if (image := _decoded(content, _THUMBNAIL_SIDE)) is None:
        return None
    image.thumbnail((_THUMBNAIL_SIDE, _THUMBNAIL_SIDE))
    return _saved(image, "JPEG")


def without_metadata(content: bytes, media_type: str) -> bytes | None:
    """Cameras record where a photo was taken. None if those records cannot be taken out."""
    marks = (b"Exif\0", b"EXIF", b"eXIf", b"Raw profile type", b"xmpmeta")
    if not any(mark in content for mark in marks):
        return content
    image = _decoded(content, None) or _decoded(content, _REDUCED_SIDE)
    return None if image is None else _saved(image, media_type.removeprefix("image/"))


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
