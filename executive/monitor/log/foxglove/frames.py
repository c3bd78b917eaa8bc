"""The frames of the arm and the camera. In plain Python, because `geometry` loads the compiled kernels."""

import math

from ...events import Event
from .messages import UNTURNED, Numbers, transform

BASE, TOOL, CAMERA = "base", "tool", "camera"
FINGERS = {"left_finger": 1, "right_finger": -1}  # and the side of the tool point's y axis that each is on


def link_frame(number: int) -> str:
    return f"link{number}" if number else BASE


def link_transforms(arm: Event, q: Numbers) -> list[Event]:
    """Each link in the one before it, by modified Denavit-Hartenberg parameters."""
    found = []
    for number, (joint, angle) in enumerate(zip(arm["joints"], q)):
        a, d, alpha = joint.get("a", 0.0), joint.get("d", 0.0), joint.get("alpha", 0.0)
        sa, ca, s, c = math.sin(alpha / 2), math.cos(alpha / 2), math.sin(angle / 2), math.cos(angle / 2)
        position, turn = (a, -d * math.sin(alpha), d * math.cos(alpha)), (sa * c, -sa * s, ca * s, ca * c)
        found.append(transform(link_frame(number), link_frame(number + 1), position, turn))
    return found


def fixed_transforms(arm: Event, camera: Event) -> list[Event]:
    hand = arm["hand"]
    position = (0, 0, hand["flange"] + hand["tool_point"])
    turn = (0, 0, math.sin(hand["turn"] / 2), math.cos(hand["turn"] / 2))
    found = [transform(link_frame(len(arm["joints"])), TOOL, position, turn)]
    if pose := camera.get("pose"):
        found.append(transform(TOOL if camera["on_hand"] else BASE, CAMERA, pose[:3], pose[3:]))
    return found


def finger_transforms(arm: Event, width: float) -> list[Event]:
    hand = arm["hand"]
    across, height = width / 2 + hand["finger"][1], hand["finger_root"] + hand["finger"][2] - hand["tool_point"]
    return [transform(TOOL, name, (0, side * across, height), UNTURNED) for name, side in FINGERS.items()]
