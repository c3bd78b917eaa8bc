"""Kinesthetic teaching: a person moves the compliant arm, and keys start and stop the takes."""

import os
import re
import select
import sys
import termios
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...common.errors import InputError
from ...drivers import protocol
from ...drivers.client import DriverClient
from ...geometry.jit import Array
from ...geometry.pose import Pose
from ...geometry.scene import kind_of
from ...learning.formats import write_recording
from ...learning.recording import Recording
from ..cell.cell import Cell
from ..product.folder import Product

KEYS = (
    "space: start or end a take   g: close or open the fingers   d: discard the take   r: go on after a stop   q: quit"
)
STARTING_TIME = 0.2  # s for the arm to go compliant
LEAST_ROWS = 10
DISCARDED = ".discarded"


def next_free(folder: Path) -> Path:
    """A name that no take in the folder has had, discarded ones included."""
    taken = [re.fullmatch(r"demo_(\d+)\.csv", path.name) for path in folder.rglob("demo_*.csv")]
    return folder / f"demo_{max((int(match[1]) for match in taken if match), default=0) + 1:02}.csv"


@contextmanager
def keyboard() -> Iterator[Callable[[], str]]:
    """A function that returns the keys pressed since its last call, without waiting."""
    if not sys.stdin.isatty():
        raise InputError("teaching by hand needs a terminal, for its keys")
    descriptor = sys.stdin.fileno()
    before = termios.tcgetattr(descriptor)
    tty.setcbreak(descriptor)
    try:
        waiting = lambda: select.select([descriptor], [], [], 0)[0]  # noqa: E731
        yield lambda: (os.read(descriptor, 64).decode(errors="ignore").lower() or "q") if waiting() else ""
    finally:
        termios.tcsetattr(descriptor, termios.TCSADRAIN, before)


class Teaching:
    def __init__(
        self, product: Product, skill: str, folder: Path, client: DriverClient, say: Callable[[str], None]
    ) -> None:
        settings, wanted = product.settings, product.settings.skills[skill]
        carriers = [seat.on for group in wanted.seat for seat in settings.seats_called(group)]
        single = [part for part in settings.parts if not settings.several(part)]
        self._parts = [part for part in settings.parts if part in (wanted.frames or wanted.part + carriers or single)]
        self._any_of = set(wanted.part)  # one of these kinds is enough
        self._cell, self._folder, self._client, self._say = Cell(product, {}, client), folder, client, say
        self._rows: list[list[float]] | None = None
        self._scenes: list[dict[str, Pose]] = []  # for each row, where every part was last known to be
        self.saved: list[Path] = []

    def run(self, pressed: Callable[[], str]) -> None:
        """Until `q`. A take that is still open when anything ends the teaching is saved."""
        cell, compliant = self._cell, True
        began = cell.arm.state.time
        self._client.send(protocol.Guide(True))
        self._say(f"The arm is compliant.\n{KEYS}")
        try:
            while True:
                cell.camera.request()
                cell.update()
                state = cell.arm.state
                if compliant and state.mode != "guiding" and state.time > began + STARTING_TIME:
                    self._say(f"The arm has stopped: {state.fault or 'it did not hear from us'}. Press r to go on.")
                compliant = state.mode == "guiding" or state.time <= began + STARTING_TIME
                if self._rows is not None:
                    self._scenes.append(self._scenes[-1] | dict(cell.scene().parts))
                    self._rows.append([state.time, *state.pose, state.gripper])
                for key in pressed():
                    if key == "q":
                        return
                    self._press(key, state)
        finally:
            if self._rows is not None:
                self._save()

    def _press(self, key: str, state: protocol.State) -> None:
        if key == " " and self._rows is not None:
            try:
                self._save()
            except InputError as error:
                self._say(f"{error}. The take is still open: press space to try again.")
        elif key == " ":
            seen = set(map(kind_of, self._cell.scene().parts))
            if unseen := [
                kind for kind in self._parts if not seen & (self._any_of if kind in self._any_of else {kind})
            ]:
                self._say(f"Not recording: the camera does not see {', '.join(unseen)}.")
            else:
                self._cell.settle_on(self._parts)
                self._rows, self._scenes = [], [dict(self._cell.scene().parts)]
                self._say("Recording.")
        elif key == "g":
            self._cell.arm.move_fingers(self._cell.arm.max_width, grip=not state.gripping)
        elif key == "d":
            self._discard()
        elif key == "r":
            self._client.send(protocol.Recover(reflex=True))
            self._client.send(protocol.Guide(True))

    def _used(self, hand: Array) -> dict[str, str]:
        """Of each kind, the part that the hand came nearest to."""

        def nearness(part: str) -> float:
            return float(np.linalg.norm(self._path_of(part)[:, :3] - hand[:, :3], axis=1).min())

        found = {kind: [part for part in self._scenes[0] if kind_of(part) == kind] for kind in self._parts}
        return {kind: min(parts, key=nearness) for kind, parts in found.items() if parts}

    def _path_of(self, part: str) -> Array:
        return np.array([scene[part].array for scene in self._scenes[1:]])

    def _unsure(self, parts: list[str]) -> list[str]:
        """The parts that are lost, or that the hand has let go and still hides."""
        tracks = {part: self._cell.beliefs.track_of(part) for part in parts}
        hidden = [part for part, t in tracks.items() if t and t.state == "hidden" and t.seen_at <= t.changed_at]
        return [*self._cell.unseen(parts), *hidden]

    def _end_take(self) -> None:
        """The next may be shown with other parts."""
        self._rows = None
        if not self._cell.arm.holding:
            for choice in self._cell.beliefs.choices.values():
                choice.unsettle()

    def _save(self) -> None:
        rows = np.array(self._rows)
        if len(rows) < LEAST_ROWS:
            self._end_take()
            self._say("That take was too short to keep.")
            return
        used = self._used(rows[:, 1:8])
        parts, unsure = {kind: self._path_of(part) for kind, part in used.items()}, self._unsure(list(used.values()))
        path = next_free(self._folder)
        write_recording(Recording(rows[:, 0] - rows[0, 0], rows[:, 1:8], rows[:, 8], parts), path)
        self._end_take()
        self.saved.append(path)
        if unsure:
            self._say(
                f"The camera has not seen where {', '.join(unsure)} ended, so the take may be wrong; d discards it."
            )
        self._say(f"Saved {path} ({rows[-1, 0] - rows[0, 0]:.1f} s).")

    def _discard(self) -> None:
        """The open take, or else the last one saved, which is set aside and not deleted."""
        if self._rows is not None:
            self._end_take()
            self._say("Discarded.")
        elif self.saved:
            path = self.saved.pop()
            (self._folder / DISCARDED).mkdir(exist_ok=True)
            self._say(f"Discarded: moved to {path.rename(self._folder / DISCARDED / path.name)}.")
