"""Pages that open from disk, with no server and no network."""

from fishtrack.report.page.index import save_index
from fishtrack.report.page.pages import save_report

__all__ = ["save_index", "save_report"]
