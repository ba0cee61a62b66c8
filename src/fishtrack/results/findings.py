"""An analysis's findings, as files."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from fishtrack.analyses import Analysis, Findings
from fishtrack.io.tables.csv_table import save_csv, save_csv_pieces
from fishtrack.io.video.images import save_image
from fishtrack.plots.figures import save_figure


def name_table(table: str) -> str:
    return f"{table}.csv"


def list_outputs(analysis: Analysis) -> list[str]:
    """The names, or patterns of names, of all that it may write."""
    return [*map(name_table, analysis.tables), *analysis.pictures, *analysis.files]


def describe_analysis(analysis: Analysis | type[Analysis]) -> dict[str, Any]:
    """What the folder's record keeps of it, so that the folder is read without its code."""
    return {
        "title": analysis.title,
        "tables": dict(analysis.tables),
        "pictures": dict(analysis.pictures),
    }


def save_findings(findings: Findings, folder: Path, analysis: Analysis | None = None) -> None:
    """What the `analysis` wrote before and has not given now is removed, since it is stale."""
    for name, table in findings.tables.items():
        save_csv(table, folder / name_table(name))
    for name, pieces in findings.long_tables.items():
        save_csv_pieces(pieces, folder / name_table(name))
    for name, write in findings.files.items():
        write(folder / name)
    for name, draw in findings.pictures.items():
        if isinstance(picture := draw(), Figure):
            save_figure(picture, folder / name)
        else:
            save_image(picture, folder / name)
    tables = map(name_table, (*findings.tables, *findings.long_tables))
    fresh = {folder / name for name in (*tables, *findings.files, *findings.pictures)}
    for pattern in list_outputs(analysis) if analysis else ():
        for path in set(folder.glob(pattern)) - fresh:
            path.unlink()
