"""How values are written in messages."""

from collections.abc import Iterable


def place(position: Iterable[float]) -> str:
    """In metres, to the centimetre."""
    return f"({', '.join(f'{value:.2f}' for value in position)})"
