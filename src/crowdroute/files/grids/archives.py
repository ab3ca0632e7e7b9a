"""Zip archives, measured before anything is unpacked from them."""

import zipfile

from crowdroute.files.grids import limits


def check_size(name: str, archive: zipfile.ZipFile) -> None:
    limits.check_bytes(name, sum(part.file_size for part in archive.infolist()), unpacked=True)
    # A part that is larger than it claims fails its checksum here, and takes no memory.
    if damaged := archive.testzip():
        raise zipfile.BadZipFile(f"its part {damaged} is damaged")
