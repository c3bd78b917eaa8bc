"""The names that the command line, product.toml and the log share."""

from typing import Literal, get_args

CameraName = Literal["ideal", "overhead", "snapshot", "wrist", "markers"]
ArmName = Literal["ideal", "fr3"]
USUAL_NOISE_MM = 2.0  # of a simulated camera

USUAL_DISTURBANCES = ("nudge", "topple", "slip", "push", "dropout", "wild")
# No cycle that meets one of the others can succeed, so they are dealt only when they are named.
DISTURBANCES = (*USUAL_DISTURBANCES, "chip", "unlabelled")

# What a cycle's time is spent on.
Activity = Literal["moving", "gripping", "searching", "looking", "waiting"]
ACTIVITIES: tuple[Activity, ...] = get_args(Activity)
