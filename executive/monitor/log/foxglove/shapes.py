"""What is drawn in each frame."""

import math

from ...events import Event
from .frames import BASE, CAMERA, FINGERS, TOOL, link_frame
from .messages import ORIGIN, UNTURNED, Numbers, Primitive, capsule, lines, mesh, solid

VIEW_DEPTH = 0.25  # m of the camera's view that are outlined; all of it would fill the picture
OTHERS_OPACITY = 0.35  # of the parts that the cycle does not work on
_LIGHT, _DARK, _VIOLET = (0.9, 0.91, 0.93), (0.33, 0.37, 0.43), (0.76, 0.61, 1.0)
_UNKNOWN_PART = {
    "kind": "box",
    "size": [0.015] * 3,
    "position": ORIGIN,
    "quaternion": UNTURNED,
    "colour": (0.85, 0.65, 0.3),
}


def cell_shapes(arm: Event, camera: Event, scenery: Event) -> dict[str, list[Primitive]]:
    """The fixtures, the arm and the camera, by frame."""
    hand, (radius, height) = arm["hand"], arm["foot"]
    foot = solid("cylinders", (radius, radius, height / 2), (0, 0, height / 2), UNTURNED, _DARK)
    frames = {BASE: [foot, *(one for shape in scenery.get("fixed", ()) for one in _primitives(shape, 1.0))]}
    for number, joint in enumerate(arm["joints"], 1):
        shapes = joint.get("shapes", ())
        frames[link_frame(number)] = [one for start, end, thick in shapes for one in capsule(start, end, thick, _LIGHT)]
    frames[TOOL] = [solid("cubes", hand["palm"], (0, 0, hand["palm"][2] - hand["tool_point"]), UNTURNED, _LIGHT)]
    frames |= {name: [solid("cubes", hand["finger"], ORIGIN, UNTURNED, _DARK)] for name in FINGERS}
    if camera.get("pose"):
        frames[CAMERA] = [solid("cubes", (0.02, 0.012, 0.012), (0, 0, -0.012), UNTURNED, _VIOLET)]
        if camera["field_of_view"]:
            frames[CAMERA].append(_view(camera["field_of_view"]))
    return frames


def part_shapes(part: str, chosen: bool, scenery: Event) -> list[Primitive]:
    shapes = scenery.get("parts", {}).get(part, [_UNKNOWN_PART])
    return [one for shape in shapes for one in _primitives(shape, 1.0 if chosen else OTHERS_OPACITY)]


def _view(angles: Numbers) -> Primitive:
    x, y = (VIEW_DEPTH * math.tan(angle / 2) for angle in angles)
    corners = [(x, y, VIEW_DEPTH), (-x, y, VIEW_DEPTH), (-x, -y, VIEW_DEPTH), (x, -y, VIEW_DEPTH)]
    return lines([end for n, corner in enumerate(corners) for end in (ORIGIN, corner, corner, corners[n - 1])], _VIOLET)


def _primitives(shape: Event, opacity: float) -> list[Primitive]:
    """Sizes are MuJoCo's."""
    kind, size, position, turn = shape["kind"], shape["size"], shape["position"], shape["quaternion"]
    colour = (*shape["colour"], opacity)
    if kind == "mesh":
        return [mesh(shape["vertices"], shape["faces"], position, turn, colour)]
    if kind == "capsule":
        axis = shape["rotation"][2::3]
        start, end = ([at + side * size[1] * along for at, along in zip(position, axis)] for side in (-1, 1))
        return capsule(start, end, size[0], colour)
    primitive, half_size = {
        "box": ("cubes", size),
        "ellipsoid": ("spheres", size),
        "sphere": ("spheres", [size[0]] * 3),
        "cylinder": ("cylinders", (size[0], size[0], size[1])),
    }[kind]
    return [solid(primitive, half_size, position, turn, colour)]
