"""The pieces of Foxglove's messages."""

import math
from collections.abc import Iterable, Sequence

from ...events import Event
from .schemas import PRIMITIVES

Numbers = Sequence[float]
Primitive = tuple[str, Event]  # the entity's list that it goes in, and itself

ORIGIN, UNTURNED = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0)
_LINE_LIST, _DELETE_ALL = 2, 1


def timestamp(time_ns: int) -> Event:
    return {"sec": time_ns // 10**9, "nsec": time_ns % 10**9}


def _rounded(names: str, values: Numbers) -> Event:
    # To 0.1 mm, which no eye sees. Unlike round(), this is quick and lets NaN through.
    return {name: (value * 1e4 + 0.5) // 1 / 1e4 for name, value in zip(names, values)}


def _pose(position: Numbers = ORIGIN, turn: Numbers = UNTURNED) -> Event:
    return {"position": _rounded("xyz", position), "orientation": _rounded("xyzw", turn)}


def _colour(colour: Numbers) -> Event:
    return {"a": 1.0} | _rounded("rgba", colour)


def transform(parent: str, child: str, position: Numbers, turn: Numbers) -> Event:
    """Without its timestamp."""
    placed = {"translation": _rounded("xyz", position), "rotation": _rounded("xyzw", turn)}
    return {"parent_frame_id": parent, "child_frame_id": child} | placed


def scene_update(stamp: Event, frames: dict[str, list[Primitive]]) -> Event:
    """One entity in each frame. It replaces the topic's whole scene, as a viewer that seeks reads only the last."""
    entities = [
        {"timestamp": stamp, "frame_id": frame, "id": frame, "lifetime": timestamp(0), "frame_locked": True}
        | {"metadata": []}
        | {kind: [one for its_kind, one in primitives if its_kind == kind] for kind in PRIMITIVES}
        for frame, primitives in frames.items()
    ]
    return {"deletions": [{"timestamp": stamp, "type": _DELETE_ALL, "id": ""}], "entities": entities}


def solid(kind: str, half_size: Numbers, position: Numbers, turn: Numbers, colour: Numbers) -> Primitive:
    """`kind` is cubes, spheres or cylinders."""
    size = _rounded("xyz", [2 * half for half in half_size])
    ends = {"bottom_scale": 1.0, "top_scale": 1.0} if kind == "cylinders" else {}
    return kind, {"pose": _pose(position, turn), "size": size, "color": _colour(colour)} | ends


def capsule(start: Numbers, end: Numbers, radius: float, colour: Numbers) -> list[Primitive]:
    balls = [solid("spheres", [radius] * 3, point, UNTURNED, colour) for point in (start, end)]
    x, y, z = (b - a for a, b in zip(start, end))
    length, heading = math.hypot(x, y, z), math.atan2(y, x)
    half_tilt = math.atan2(math.hypot(x, y), z) / 2
    turn = (-math.sin(heading) * math.sin(half_tilt), math.cos(heading) * math.sin(half_tilt), 0, math.cos(half_tilt))
    middle = [(a + b) / 2 for a, b in zip(start, end)]
    return [*balls, solid("cylinders", (radius, radius, length / 2), middle, turn, colour)]


def _points(points: Iterable[Numbers], indices: list[int], colour: Numbers) -> Event:
    listed = [_rounded("xyz", point) for point in points]
    return {"points": listed, "color": _colour(colour), "colors": [], "indices": indices}


def mesh(
    vertices: list[Numbers], faces: list[list[int]], position: Numbers, turn: Numbers, colour: Numbers
) -> Primitive:
    corners = [corner for face in faces for corner in face]
    return "triangles", {"pose": _pose(position, turn)} | _points(vertices, corners, colour)


def lines(ends: Iterable[Numbers], colour: Numbers) -> Primitive:
    """A line between each two of `ends`."""
    style = {"type": _LINE_LIST, "pose": _pose(), "thickness": 1.5, "scale_invariant": True}
    return "lines", style | _points(ends, [], colour)


def label(text: str) -> Primitive:
    style = {"billboard": True, "font_size": 12.0, "scale_invariant": True, "color": _colour((1, 1, 1))}
    return "texts", {"pose": _pose(), "text": text} | style
