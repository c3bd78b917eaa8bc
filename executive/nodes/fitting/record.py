"""What one attempt at a fit felt, for the cycle's result and for the plot of its force over depth."""

import math

from ...cell.cell import Cell

MOST_POINTS = 300


class FitRecord:
    def __init__(self, cell: Cell, part: str) -> None:
        self._cell, self._part = cell, part
        self.touched_at: float | None = None
        self._peak_force, self._points = 0.0, list[tuple[float, float]]()

    def note(self, short: float, resistance: float) -> None:
        """For each tick from the first touch on."""
        if self.touched_at is None:
            self.touched_at = self._cell.now()
        self._peak_force = max(self._peak_force, math.hypot(*self._cell.arm.state.contact[:3]))
        self._points.append((short, resistance))

    def report(self, missing: float, *, seated: bool) -> None:
        seconds = 0.0 if self.touched_at is None else self._cell.now() - self.touched_at
        fit = {"part": self._part, "seated": seated}
        felt = {"short_mm": round(1000 * max(missing, 0.0), 1), "peak_force": round(self._peak_force, 1)}
        self._cell.emit("fit", fit | {"seconds": round(seconds, 2)} | felt)
        # Of each few ticks, the one with the most force, so that no peak is lost.
        step = math.ceil(len(self._points) / MOST_POINTS) or 1
        points = [
            max(self._points[i : i + step], key=lambda point: point[1]) for i in range(0, len(self._points), step)
        ]
        depths, forces = [round(-1000 * short, 2) for short, _ in points], [round(force, 1) for _, force in points]
        self._cell.emit("fit_curve", fit | {"depth_mm": depths, "force": forces})
