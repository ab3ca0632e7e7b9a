"""The photos as one ZIP file, made a photo at a time."""

import io
import re
import time
import zipfile
from collections.abc import Iterator

from crowdroute.service.storage.database import Database
from crowdroute.service.storage.tables import ledger, readings, tasks
from crowdroute.service.views.readings import IS_NOT_REJECTED, READINGS, photo

_EXTENSIONS = {"image/jpeg": "jpg", "image/png": "png", "image/webp": "webp"}
_WITH_PHOTO = (
    READINGS.add_columns(tasks.c.id.label("task_id"))
    .join(tasks, tasks.c.key == ledger.c.task)
    .where(readings.c.photo_type.is_not(None), IS_NOT_REJECTED)
)


class _Stream(io.BytesIO):
    """It cannot tell its place, so ``zipfile`` never goes back in it."""

    def tell(self) -> int:
        raise OSError

    def taken(self) -> bytes:
        content = self.getvalue()
        self.seek(0)
        self.truncate()
        return content


def photo_archive(database: Database) -> Iterator[bytes]:
    with database.glance() as connection:
        rows = connection.execute(_WITH_PHOTO).all()
    stream = _Stream()
    with zipfile.ZipFile(stream, "w") as archive:
        for row in rows:
            with database.glance() as connection:
                content, media_type = photo(connection, row.visit)
            name = "-".join([_plain(row.task_id), _plain(row.worker_id), str(row.visit)])
            sent = time.gmtime(row.paid_at)[:6]
            archive.writestr(zipfile.ZipInfo(f"{name}.{_EXTENSIONS[media_type]}", sent), content)
            yield stream.taken()
    yield stream.taken()


def _plain(name: str) -> str:
    """An id may be anything, such as ``..``, and must not name a folder."""
    return re.sub(r"\W", "_", name)[:30]
