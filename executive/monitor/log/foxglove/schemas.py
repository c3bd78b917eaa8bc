"""Foxglove's messages for its 3D panel, which knows them by their titles."""

from ..schema_terms import list_of, record, typed

_TIME = record(sec="integer", nsec="integer") | {"title": "time"}
_VECTOR = record(x="number", y="number", z="number")
_QUATERNION = record(x="number", y="number", z="number", w="number")
_POSE = record(position=_VECTOR, orientation=_QUATERNION)
_COLOUR = record(r="number", g="number", b="number", a="number")
_SOLID = {"pose": _POSE, "size": _VECTOR, "color": _COLOUR}
_POINTS = {
    "pose": _POSE,
    "points": list_of(_VECTOR),
    "color": _COLOUR,
    "colors": list_of(_COLOUR),
    "indices": list_of(typed("integer")),
}
# An entity has a list of each kind. Those that we never fill are not spelled out.
PRIMITIVES = {
    "arrows": record(),
    "cubes": record(**_SOLID),
    "spheres": record(**_SOLID),
    "cylinders": record(**_SOLID, bottom_scale="number", top_scale="number"),
    "lines": record(**_POINTS, type="integer", thickness="number", scale_invariant="boolean"),
    "triangles": record(**_POINTS),
    "texts": record(
        pose=_POSE, billboard="boolean", font_size="number", scale_invariant="boolean", color=_COLOUR, text="string"
    ),
    "models": record(),
}
_ENTITY = record(
    timestamp=_TIME,
    frame_id="string",
    id="string",
    lifetime=_TIME | {"title": "duration"},
    frame_locked="boolean",
    metadata=list_of(record(key="string", value="string")),
    **{kind: list_of(schema) for kind, schema in PRIMITIVES.items()},
)
_TRANSFORM = record(
    timestamp=_TIME, parent_frame_id="string", child_frame_id="string", translation=_VECTOR, rotation=_QUATERNION
)

FRAME_TRANSFORMS = {"title": "foxglove.FrameTransforms"} | record(transforms=list_of(_TRANSFORM))
SCENE_UPDATE = {"title": "foxglove.SceneUpdate"} | record(
    deletions=list_of(record(timestamp=_TIME, type="integer", id="string")), entities=list_of(_ENTITY)
)
