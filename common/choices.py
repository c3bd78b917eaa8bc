"""The simulated cameras, arms and disturbances, by the names that the command line and product.toml share."""

from typing import Literal

CameraName = Literal["ideal", "overhead", "snapshot", "wrist"]
ArmName = Literal["ideal", "fr3"]

USUAL_DISTURBANCES = ("nudge", "topple", "slip", "push", "dropout", "wild")
# No cycle that meets one of the others can succeed, so they are dealt only when they are named.
DISTURBANCES = (*USUAL_DISTURBANCES, "chip", "unlabelled")
