"""Excel and OpenDocument workbooks. A sheet gives the same cells in each of the three formats."""

import io
import zipfile

from crowdroute._errors import InputError
from crowdroute.files.grids import archives
from crowdroute.files.grids.grid import Sheets
from crowdroute.files.grids.workbooks.sheets import PASSWORD, as_input_error, grids_of

_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")
_MANIFEST = "META-INF/manifest.xml"


def read_zipped(name: str, content: bytes) -> Sheets:
    from crowdroute.files.grids.workbooks import ods, xlsx, xml_parts

    with as_input_error(name):
        archive = zipfile.ZipFile(io.BytesIO(content))
        archives.check_size(name, archive)
        parts = archive.namelist()
        if xlsx.BOOK not in parts and ods.CONTENT not in parts:
            raise InputError(
                f"{name}: is not an .xlsx or .ods workbook: unpack it or save it as one"
            )
        if _MANIFEST in parts and b":encryption-data" in archive.read(_MANIFEST):
            raise InputError(f"{name}: {PASSWORD}")
        xml_parts.check_all(name, archive)
        book = (xlsx.open_xlsx if xlsx.BOOK in parts else ods.open_ods)(name, archive, content)
    return grids_of(name, book)


def read_xls(name: str, content: bytes) -> Sheets:
    from crowdroute.files.grids.workbooks.xls import open_xls

    if _ENCRYPTED_XLSX in content:
        raise InputError(f"{name}: {PASSWORD}")
    with as_input_error(name):
        book = open_xls(content)
    return grids_of(name, book)
