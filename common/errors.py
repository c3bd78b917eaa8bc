"""The errors that users see as a message, never as a traceback."""

import difflib
from collections.abc import Iterable
from pathlib import Path


class CellwrightError(Exception):
    """Base of every error that Cellwright raises on purpose."""


class InputError(CellwrightError):
    """Refused input. Reads `file:line: cause`, where the cause ends with the remedy."""

    def __init__(self, cause: str, file: Path | str | None = None, line: int | None = None) -> None:
        self.cause, self.file, self.line = cause, file, line
        place = ":".join(str(item) for item in (file, line) if item is not None)
        super().__init__(f"{place}: {cause}" if place else cause)


def unknown(kind: str, name: str, valid: Iterable[str]) -> str:
    """Say that `name` is no valid `kind`, with the nearest valid name or else all of them."""
    names = sorted(valid)
    by_lower_case = {item.lower(): item for item in names}
    if nearest := difflib.get_close_matches(name.lower(), by_lower_case, n=1):
        return f"unknown {kind} '{name}'; did you mean '{by_lower_case[nearest[0]]}'?"
    return f"unknown {kind} '{name}'; " + (f"choose from {', '.join(names)}" if names else "there are none")


class Problems(InputError):
    """Everything that is wrong with some input, one problem a line."""

    def __init__(self, problems: Iterable[InputError]) -> None:
        self.problems = list(problems)
        super().__init__("\n".join(map(str, self.problems)))
