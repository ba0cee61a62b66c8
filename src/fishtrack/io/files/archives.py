"""Zip files, such as `.npz`, `.xlsx` and `.pt`, measured before anything is unpacked."""

import zipfile
from pathlib import Path

from fishtrack.core.limits import LimitError, check_unpacked_size


def open_zip(path: Path) -> zipfile.ZipFile:
    """Python unpacks no more of a member than its stated size, so that size can be trusted."""
    archive = zipfile.ZipFile(path)
    try:
        check_unpacked_size(path, sum(member.file_size for member in archive.infolist()))
    except LimitError:
        archive.close()
        raise
    return archive
