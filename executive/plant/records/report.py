"""The records of a span of time, summed up or exported."""

import contextlib
import csv
import io
import re
import statistics
from array import array
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from ....common.errors import InputError
from ....common.files import write_atomically
from ...monitor.events import OUTCOMES, cause_of
from .store import products, reading, stamp

CAUSES_SHOWN = 8
_UNITS = {"s": "seconds", "m": "minutes", "h": "hours", "d": "days"}
_HEADINGS = {"failed": "Causes of failure", "rejected": "Reasons for rejecting", "unfinished": "Left unfinished"}

Span = tuple[datetime | None, datetime | None]


def read_time(text: str, option: str) -> datetime:
    """An ISO date and time, which is local unless it names a zone; or an age, such as `8h`."""
    with contextlib.suppress(ValueError, OverflowError, OSError):
        if age := re.fullmatch(r"(\d+(?:\.\d+)?) ?([smhd])", text.strip()):
            return datetime.now().astimezone() - timedelta(**{_UNITS[age[2]]: float(age[1])})
        return datetime.fromisoformat(text.strip()).astimezone()
    raise InputError(f"{option} is '{text}'; write 2026-03-09, 2026-03-09T06:00, or an age such as 30m, 8h or 7d")


def read_span(since: str | None, until: str | None) -> Span:
    first = None if since is None else read_time(since, "--since")
    last = None if until is None else read_time(until, "--until")
    if first and last and first >= last:
        raise InputError("--since must come before --until; a date alone means the start of that day")
    return first, last


def make_report(path: Path, span: Span) -> dict[str, Any]:
    counts, seconds = dict.fromkeys(OUTCOMES, 0), array("d")
    causes: dict[tuple[str, str], dict[str, Any]] = {}
    names, times, simulated = set[str](), list[str](), 0
    with reading(path) as database:
        for row in products(database, *span):
            result, reason = row["result"], row["reason"] or ""
            counts[result] += 1
            names.add(row["product"])
            simulated += row["simulated"]
            times = [min([row["started"], *times]), max([row["started"], *times])]
            if result == "good":
                seconds.append(row["seconds"])
            else:
                cause = causes.setdefault((result, cause_of(reason)), {"result": result, "example": reason, "count": 0})
                cause |= {"count": cause["count"] + 1, "last_number": row["number"]}
    finished = sum(counts.values()) - counts["unfinished"]
    return {
        "products": sorted(names),
        "since": span[0] and stamp(span[0]),
        "until": span[1] and stamp(span[1]),
        "first": times[0] if times else None,
        "last": times[1] if times else None,
        "counts": counts,
        "simulated": simulated,
        "yield": counts["good"] / finished if finished else None,
        "seconds": _spread(sorted(seconds)) if seconds else None,
        "causes": sorted(causes.values(), key=lambda cause: -cause["count"]),
    }


def _spread(ordered: list[float]) -> dict[str, float]:
    """The 95th percentile is the least time that so many cycles kept to."""
    p95 = ordered[-(-95 * len(ordered) // 100) - 1]
    mean, median = round(statistics.fmean(ordered), 2), round(statistics.median(ordered), 2)
    return {"mean": mean, "median": median, "p95": p95, "least": ordered[0], "most": ordered[-1]}


def report_text(report: dict[str, Any]) -> str:
    counts, total = report["counts"], sum(report["counts"].values())
    if not total:
        return "No product was begun in this span of time."
    first, last = (f"{datetime.fromisoformat(report[key]).astimezone():%Y-%m-%d %H:%M}" for key in ("first", "last"))
    lines = [f"{', '.join(report['products'])}: {total} begun, from {first} to {last}"]
    if simulated := report["simulated"]:
        lines[0] += " (simulated)" if simulated == total else f" ({simulated} of them simulated)"
    lines.append("  products    " + ", ".join(f"{count} {result}" for result, count in counts.items()))
    if report["yield"] is not None:  # rounded down, so that 100% means that none was lost
        lines.append(f"  yield       {int(1000 * report['yield'] + 1e-9) / 10:.1f}% of those finished")
    if seconds := report["seconds"]:
        words = "{mean:.1f} s on average; median {median:.1f}, 95% within {p95:.1f}, longest {most:.1f}"
        lines.append(f"  cycle time  {words.format(**seconds)}")
    for result, heading in _HEADINGS.items():
        if causes := [cause for cause in report["causes"] if cause["result"] == result][:CAUSES_SHOWN]:
            lines += ["", heading]
            lines += [f"  {c['count']} x {c['example']} (last: number {c['last_number']})" for c in causes]
    return "\n".join(lines)


def export_csv(path: Path, span: Span, target: Path) -> None:
    if target.is_dir():
        raise InputError("this is a folder; give --csv the name of a new file", target)
    text = io.StringIO()
    with reading(path) as database:
        writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(column[0] for column in database.execute("SELECT * FROM products LIMIT 0").description)
        writer.writerows(_cells(row.values()) for row in products(database, *span))
    # The mark tells a spreadsheet that it is UTF-8.
    write_atomically(target, text.getvalue().encode("utf-8-sig"), overwrite=False)


def _cells(values: Iterable[Any]) -> list[Any]:
    return [as_plain_text(value) if isinstance(value, str) else value for value in values]


def as_plain_text(text: str) -> str:
    """A spreadsheet takes a formula, a number or a date from a cell, however it is quoted, unless a ' comes first.

    One that is set to split at semicolons or tabs starts a cell after each of them, and after each line break.
    """
    text = re.sub(r"([;\t\r\n][\s\"]*)(?=[=+@-])", r"\1'", text)
    is_formula = re.match(r"\s*[=+@'\uff1d\uff0b\uff0d\uff20-]|[\t\r]", text)
    is_number = re.fullmatch(r"[\d\s.,:/%eE-]*\d[\d\s.,:/%eE-]*", text)
    return "'" + text if is_formula or is_number else text
