import errno

import pytest

from fishtrack.core.errors import InputError
from fishtrack.io.files.atomic import write_atomically


def fill_the_disk(path):
    with write_atomically(path) as scratch:
        scratch.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path):
    path = tmp_path / "tracks.csv"
    path.write_text("old")
    with pytest.raises(InputError, match=r"tracks\.csv: cannot be written \(No space left"):
        fill_the_disk(path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]
