"""Judging a calibration on the views that were held out, and keeping it only if it is good."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from ....common.errors import CellwrightError, InputError
from ....drivers.vision.board import Corners
from ....drivers.vision.hand_eye import View, fit_rig, turns_enough
from ....drivers.vision.lens import Lens
from ....drivers.vision.lens_fit import fit_lens, split
from ....drivers.vision.opencv import cv2
from ...product.calibration import NAME, Calibration, Mount, read_calibration, write_calibration

GOOD, WORST = 0.002, 0.005  # m, as the root mean square
WORST_PIXELS = 1.0  # in a picture that is 1000 wide
TRUE_SCALE, WORST_SCALE = 0.005, 0.015
LEAST_COVERED = 0.25  # of the picture
NOT_WRITTEN = "Nothing was written."


@dataclass(frozen=True)
class Result:
    """`errors` are those in the views that were held out, by their names in the JSON."""

    calibration: Calibration
    views: int
    held_out: int
    errors: dict[str, float]
    warnings: list[str]

    def summary(self) -> list[str]:
        errors, lens, mount = self.errors, self.calibration.lens, self.calibration.mount
        missed = f"{errors['error_px']:.2f} pixels"
        if "error_mm" in errors:
            missed = f"{errors['error_mm']:.1f} mm, at worst {errors['worst_mm']:.1f} mm, and {missed}"
        across, up = map(math.degrees, lens.field_of_view)
        lines = [
            f"From {self.views - self.held_out} views. In {self.held_out} that were held out, it is off by {missed}.",
            f"The focal length is {lens.focal_length[0]:.1f} pixels, and the field of view {across:.0f}° by {up:.0f}°.",
        ]
        if mount and "error_mm" in errors:
            where = ", ".join(f"{value:.4f}" for value in mount.position)
            lines.append(f"The camera is at ({where}) from the {'tool point' if mount.on_hand else 'base'}.")
        return lines

    def save(self, folder: Path) -> tuple[dict[str, Any], str]:
        """What is then told, as JSON and as text."""
        note = f"Written by `cellwright calibrate` on {datetime.now(UTC):%Y-%m-%d at %H:%M} UTC."
        kept = write_calibration(folder, self.calibration, [note, self.summary()[0]])
        found = {
            "lens": asdict(self.calibration.lens),
            "mount": self.calibration.mount and asdict(self.calibration.mount),
        }
        data = {"views": self.views, "held_out": self.held_out, **self.errors, **found, "warnings": self.warnings}
        wrote = f"Wrote {folder / NAME}" + (f", and kept the old one as {kept.name}" if kept else "")
        warnings = [f"Warning: {warning}" for warning in self.warnings]
        text = "\n".join([*self.summary(), *warnings, f"{wrote}. A driver and a camera that run must be restarted."])
        return data | {"file": str(folder / NAME), "kept": kept and str(kept)}, text


def _doubts_about_edges(views: Sequence[Corners], resolution: tuple[int, int]) -> list[str]:
    """No view that was held out can tell of a place where the board never was."""
    outline = cv2.convexHull(np.vstack([view.pixels for view in views]).astype(np.float32))
    if (share := cv2.contourArea(outline) / math.prod(resolution)) >= LEAST_COVERED:
        return []
    return [f"the board was in only {share:.0%} of the picture, so the lens is a guess elsewhere; show it there too"]


def judge_rig(views: Sequence[View], resolution: tuple[int, int], *, on_hand: bool, lens: Lens | None) -> Result:
    """A `lens` that is given is kept."""
    fitted, held_out = split(views)
    if not turns_enough([view.hand for view in fitted]):
        raise InputError(
            f"the views are too alike: the hand must turn about two axes; give it more room. {NOT_WRITTEN}"
        )
    if lens and lens.resolution != resolution:
        raise InputError(
            f"the lens is not known for pictures of {resolution[0]} x {resolution[1]}; leave out --keep-lens"
        )
    rig = fit_rig(fitted, resolution, on_hand=on_hand, lens=lens)
    warnings = [] if lens else _doubts_about_edges([view.corners for view in fitted], resolution)
    misses = np.array([rig.miss(view) for view in held_out])
    error = math.sqrt(np.mean(misses**2))
    if error > GOOD:
        remedy = "see that the board is flat, that neither it nor the camera can move, and that the focus is fixed"
        if error > WORST:
            off = f"{1000 * error:.1f} mm in the views that were held out, and {1000 * WORST:g} mm is the most"
            raise CellwrightError(f"the calibration is off by {off}; {remedy}. {NOT_WRITTEN}")
        warnings.append(f"the error is over {1000 * GOOD:g} mm; {remedy}")
    if abs(rig.scale - 1) > TRUE_SCALE:
        misprint = f"the board has {rig.scale:.1%} of its size, and markers that were printed so give wrong distances"
        misprint += "; print at 100%, or measure a square and give --square"
        if abs(rig.scale - 1) > WORST_SCALE:
            raise CellwrightError(f"{misprint}. {NOT_WRITTEN}")
        warnings.append(misprint)
    x, y, z, qx, qy, qz, qw = rig.camera.array.tolist()
    mount = Mount(on_hand=on_hand, position=(x, y, z), quaternion=(qx, qy, qz, qw))
    errors = {"error_mm": 1000 * error, "worst_mm": 1000 * float(misses.max()), "error_px": rig.pixel_error(held_out)}
    return Result(Calibration(format=1, lens=rig.lens, mount=mount), len(views), len(held_out), errors, warnings)


def judge_lens(views: Sequence[Corners], resolution: tuple[int, int], folder: Path) -> Result:
    """A pose that the product's calibration has stays as it is."""
    fit = fit_lens(views, resolution)
    if fit.error > WORST_PIXELS * max(resolution[0] / 1000, 1):
        remedy = "see that the board is flat and sharp, and that the focus is fixed"
        raise CellwrightError(
            f"the lens is off by {fit.error:.1f} pixels in the views that were held out; {remedy}. {NOT_WRITTEN}"
        )
    mount = (before := read_calibration(folder, [])) and before.mount
    stale = "the camera's pose was found with the old lens" if mount else "this was only the lens"
    warnings = [*_doubts_about_edges(views, resolution), f"{stale}; find the pose with --driver and --keep-lens"]
    calibration = Calibration(format=1, lens=fit.lens, mount=mount)
    return Result(calibration, len(views), fit.held_out, {"error_px": fit.error}, warnings)
