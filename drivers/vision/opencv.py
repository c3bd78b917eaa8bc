"""OpenCV, or a message that says how to get it."""

import importlib
import os
from typing import Any

from ...common.errors import InputError

# What goes wrong with a camera is told in our own words, once.
os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")

try:
    cv2: Any = importlib.import_module("cv2")
except ImportError:
    raise InputError(
        "markers need OpenCV; install Cellwright with its 'vision' extra, as in: pip install '.[vision]'"
    ) from None

cv2.setNumThreads(1)  # the other cores are the driver's and the executive's
