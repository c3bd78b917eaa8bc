"""Asking before a real arm moves."""

import sys

from .errors import CellwrightError


def wait_for_yes() -> None:
    """Once the question has been put. Any other answer ends the command."""
    if sys.stdin.readline().strip().lower() != "yes":
        raise CellwrightError("Nothing has moved. Answer yes, or pass --yes.")
