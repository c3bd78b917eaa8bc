"""A small picture for people, with what was found drawn into it."""

import numpy as np

from ..protocol import FRAME_BYTES
from .lens import Image
from .locator import Findings
from .opencv import cv2

PERIOD = 0.5  # s
LONGER_SIDE = 640  # pixels
USED, LEFT_OUT = (60, 220, 60), (0, 140, 255)  # blue, green, red


def as_jpeg(image: Image, quality: int, most_bytes: int) -> bytes:
    """In a lower quality, if it would be too large."""
    while len(data := cv2.imencode(".jpg", image, (cv2.IMWRITE_JPEG_QUALITY, quality))[1]) > most_bytes and quality > 1:
        quality = quality * 2 // 3
    return data.tobytes()


def preview_of(image: Image, findings: Findings) -> bytes:
    scale = LONGER_SIDE / max(image.shape)
    small = cv2.cvtColor(cv2.resize(image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA), cv2.COLOR_GRAY2BGR)
    labels: list[tuple[str, int, int]] = []
    for colour, outlines in ((USED, findings.used), (LEFT_OUT, findings.left_out)):
        for outline, words in outlines:
            corners = np.round((outline.corners + 0.5) * scale - 0.5).astype(np.int32)
            cv2.polylines(small, [corners], True, colour, 1, cv2.LINE_AA)
            text = words if colour == USED else f"{outline.id}: {words}"
            (width, height), _ = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, 0.5, 1)
            x, y = int(min(corners[:, 0].max() + 8, small.shape[1] - width - 2)), int(corners[:, 1].mean())
            # A part with several markers in view is named once.
            if not any(
                said == text and abs(x - x0) + abs(y - y0) < 2 * np.ptp(corners[:, 0]) for said, x0, y0 in labels
            ):
                labels.append((text, x, y))
                cv2.rectangle(small, (x - 2, y - height), (x + width + 2, y + 4), (0, 0, 0), cv2.FILLED)
                cv2.putText(small, text, (x, y), cv2.FONT_HERSHEY_SIMPLEX, 0.5, colour, 1, cv2.LINE_AA)
    return as_jpeg(small, 75, FRAME_BYTES - 1000)
