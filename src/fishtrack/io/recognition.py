"""Which reader a file or folder needs, told from its content."""

from collections.abc import Callable
from pathlib import Path

from fishtrack.core.errors import InputError
from fishtrack.core.tracks import Tracks
from fishtrack.io.foreign import deeplabcut, ethovision, idtrackerai, sleap, trex, zef
from fishtrack.io.foreign.binary import is_hdf5
from fishtrack.io.mot import is_mot, load_mot
from fishtrack.io.parquet import is_parquet, load_parquet
from fishtrack.io.plain_table import is_plain_table, load_plain_table
from fishtrack.io.voc import load_voc
from fishtrack.io.voc_layout import list_annotations
from fishtrack.io.wide_table import is_wide_table, load_wide_table


def _refuse_hdf5(path: Path) -> Tracks:
    cause = "is HDF5, but not from DeepLabCut, idtracker.ai or SLEAP's Export Analysis"
    raise InputError(path, f"{cause}; export the tracks in one of those ways, or as CSV")


# The first that recognises a file reads it. MOTChallenge claims any bare numbers, so it is last.
_READERS: tuple[tuple[Callable[[Path], bool], Callable[[Path], Tracks]], ...] = (
    (is_parquet, load_parquet),
    (sleap.is_sleap_hdf5, sleap.load_sleap_hdf5),
    (deeplabcut.is_deeplabcut_hdf5, deeplabcut.load_deeplabcut_hdf5),
    (idtrackerai.is_idtrackerai_hdf5, idtrackerai.load_idtrackerai_hdf5),
    (is_hdf5, _refuse_hdf5),
    (idtrackerai.is_npy, idtrackerai.load_npy),
    (ethovision.is_workbook, ethovision.load_ethovision_workbook),
    (trex.is_trex, trex.load_trex),
    (deeplabcut.is_deeplabcut_csv, deeplabcut.load_deeplabcut_csv),
    (sleap.is_sleap_csv, sleap.load_sleap_csv),
    (ethovision.is_ethovision_text, ethovision.load_ethovision_text),
    (idtrackerai.is_idtrackerai_csv, idtrackerai.load_idtrackerai_csv),
    (zef.is_zef, zef.load_zef),
    (is_wide_table, load_wide_table),
    (is_plain_table, load_plain_table),
    (is_mot, load_mot),
)


def read_any_format(path: Path) -> Tracks:
    """The tracks as the file or folder has them. What no format claims is a plain table."""
    if path.is_dir():
        return _read_folder(path)
    return next((load for recognises, load in _READERS if recognises(path)), load_plain_table)(path)


def _read_folder(folder: Path) -> Tracks:
    if list_annotations(folder):
        return load_voc(folder)
    if (results := folder / "tracks.parquet").is_file():
        return read_any_format(results)
    if file := idtrackerai.find_idtrackerai_file(folder):
        return read_any_format(file)
    if files := trex.list_trex_files(folder):
        return trex.load_trex_files(files)
    cause = "holds no Pascal VOC files, tracks.parquet, or recording from idtracker.ai or TRex"
    raise InputError(folder, f"{cause}; name a tracks file")
