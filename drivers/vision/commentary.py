"""What a camera finds, in words, for trying it out without a driver."""

import itertools
import math
import time
from collections.abc import Iterator

from ...geometry.jit import Array
from .locator import UNSURE, Findings, Locator
from .sources import CameraTrouble, Source

PERIOD = 1.0  # s between two lines about a live camera


def _in_words(findings: Findings) -> str:
    words = []
    for seen in sorted(findings.detections + findings.unsure, key=lambda seen: (seen.part, seen.pose)):
        attributes = "".join(f" {name}={str(value).lower()}" for name, value in seen.attributes.items())
        words.append(f"{seen.part} at ({', '.join(f'{value:.3f}' for value in seen.pose[:3])}){attributes}")
        words[-1] += f", but {UNSURE}" * (seen in findings.unsure)
    words += [f"marker {outline.id} left out: {why}" for outline, why in findings.left_out if why != UNSURE]
    return "; ".join(words) or "no marker"


def commentary(source: Source, locator: Locator, up: Array | None) -> Iterator[str]:
    """A line for each picture of a recording."""
    numbers, due = itertools.count(1), -math.inf
    while True:
        try:
            if not (shot := source.next_shot(PERIOD)):
                continue
            words = _in_words(locator.locate(shot.image, shot.time, up))
        except CameraTrouble as trouble:
            words = str(trouble)
        except EOFError:
            return
        if not source.live:
            yield f"{next(numbers)}: {words}"
        elif time.monotonic() >= due:
            due = time.monotonic() + PERIOD
            yield words
