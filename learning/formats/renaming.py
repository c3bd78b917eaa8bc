"""The names that --columns gives to a file's columns."""

from collections.abc import Sequence

from ...common.errors import InputError, unknown
from .names import plain_name


def names_for_all(columns: Sequence[str]) -> list[str]:
    return [name.strip() for entry in columns if "=" not in entry for name in entry.split(",")]


def renames_any(headings: Sequence[str], columns: Sequence[str]) -> bool:
    return any(_called(entry.rpartition("=")[0], headings) for entry in columns if "=" in entry)


def renamed(headings: Sequence[str], names: Sequence[str], columns: Sequence[str]) -> list[str]:
    """`names` are what the columns go by unless `columns` says otherwise. One that is skipped gets no name."""
    result = list(names)
    changes = [("the file", list(range(len(headings))), for_all)] if (for_all := names_for_all(columns)) else []
    for old, _, new in (entry.rpartition("=") for entry in columns if "=" in entry):
        if not (indices := _called(old, headings)):
            raise InputError(unknown("column in --columns", old, headings[:60]))
        changes.append((old, indices, [name.strip() for name in new.split(",")]))
    for old, indices, new in changes:
        if len(new) != len(indices):
            cause = f"--columns gives {len(new)} names and {old} has {len(indices)} columns"
            raise InputError(f"{cause}; give one for each, with _ for those to skip")
        for index, name in zip(indices, new):
            result[index] = "" if name == "_" else name
    return result


def _called(old: str, headings: Sequence[str]) -> list[int]:
    """The one column of that name, or else the elements of such a vector."""
    wanted, names = plain_name(old), [plain_name(heading) for heading in headings]
    if wanted in names:
        return [names.index(wanted)]
    numbered = [
        i for i, name in enumerate(names) if name.startswith(wanted) and name[len(wanted) :].lstrip("_.").isdigit()
    ]
    bracketed = [i for i, heading in enumerate(headings) if plain_name(heading.partition("[")[0]) == wanted]
    return bracketed or numbered
