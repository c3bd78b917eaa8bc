"""The simulated cameras and arms, by the names that the command line and product.toml share."""

from typing import Literal

CameraName = Literal["ideal", "overhead", "snapshot", "wrist"]
ArmName = Literal["ideal", "fr3"]
