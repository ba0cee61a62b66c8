"""The user's table of named periods and events."""

from pathlib import Path

from fishtrack.core.clock import parse_time
from fishtrack.core.errors import FishtrackError, InputError
from fishtrack.core.limits import MOST_PERIODS, check_limit
from fishtrack.core.setup import Event, Period
from fishtrack.io.tables.headed import read_headed_table

_NAMES = ("name", "period", "event", "label", "phase", "stimulus")
_STARTS = ("start", "start_s", "time", "time_s", "onset", "onset_s", "from")
_ENDS = ("end", "end_s", "stop", "stop_s", "to")
_DURATIONS = ("duration", "duration_s")
_NO_HEADER = "needs the columns name, start and end, in seconds or m:ss"


def load_periods(path: Path) -> tuple[list[Period], list[Event]]:
    """Rows of `name`, `start` and `end` or `duration`. A row with neither of those is an event."""
    table = read_headed_table(path, _NAMES, _NO_HEADER)
    check_limit(path, len(table), MOST_PERIODS, "periods and events")
    columns = [table.find_column(*names) for names in (_NAMES, _STARTS, _ENDS, _DURATIONS)]
    if not (columns[0] and columns[1]):
        raise InputError(path, _NO_HEADER)
    # A column such as `end (min)` must not turn periods into events.
    if not any(columns[2:]) and any(
        each.startswith(_ENDS[:3] + _DURATIONS) for each in table.header
    ):
        raise InputError(path, _NO_HEADER)
    if not len(table):
        raise InputError(path, "lists no period and no event")
    periods, events = [], []
    for row in range(len(table)):
        name, start, end, duration = (table.cells[c][row] or "" if c else "" for c in columns)
        if not (name and start):
            raise table.refuse_row(row, "needs a name and a start")
        try:
            start_s = parse_time(start, "The start")
            if end or duration:
                end_s = (
                    parse_time(end, "The end")
                    if end
                    else start_s + parse_time(duration, "The duration")
                )
                periods.append(Period(name, start_s, end_s))
            else:
                events.append(Event(name, start_s))
        except FishtrackError as error:
            raise table.refuse_row(row, str(error)) from error
    return periods, events
