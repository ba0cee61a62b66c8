"""The errors that a user can mend."""

from os import PathLike


class FishtrackError(Exception):
    """A fault that one sentence explains. The command line prints it and exits with code 2."""


class InputError(FishtrackError):
    """A file that cannot be used, named together with the cause."""

    def __init__(self, path: str | PathLike[str], cause: str, line: int | None = None) -> None:
        super().__init__(path, cause, line)
        self.path = path
        self.cause = cause
        self.line = line

    def __str__(self) -> str:
        place = f"{self.path}" if self.line is None else f"{self.path}, line {self.line}"
        return f"{place}: {self.cause.rstrip('.')}."


class NotApplicableError(FishtrackError):
    """An analysis has nothing to work on. `reason` finishes the phrase "because ..."."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"The analysis does not apply, because {self.reason}."
