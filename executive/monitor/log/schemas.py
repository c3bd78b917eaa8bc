"""The run log's version, and the JSON schema of each topic."""

from typing import Any

VERSION = 1
LIBRARY = "cellwright"  # in the MCAP header, and the name of the metadata record

Schema = dict[str, Any]


def _typed(kind: str, description: str = "") -> Schema:
    """A `?` after the kind allows null. Readers that map schemas to columns want one type, hence `oneOf`."""
    schema = {"oneOf": [{"type": kind[:-1]}, {"type": "null"}]} if kind.endswith("?") else {"type": kind}
    return schema | ({"description": description} if description else {})


def _list(items: Schema, description: str = "") -> Schema:
    return _typed("array", description) | {"items": items}


def _record(**properties: Schema | str) -> Schema:
    fields = {name: _typed(item) if isinstance(item, str) else item for name, item in properties.items()}
    return {"type": "object", "properties": fields}


def _numbers(description: str) -> Schema:
    return _list(_typed("number"), description)


_POSE = _numbers("x, y, z in m and qx, qy, qz, qw, in the base frame")
_TEXTS = _list(_typed("string"))
_SCHEMAS = {
    "run": _record(
        product="string",
        robot="string",
        simulated="boolean",
        fast="boolean",
        seed="integer",
        cycles=_typed("integer", "how many were asked for"),
        started=_typed("number", "Unix time"),
        notes=_TEXTS,
        parts=_TEXTS,
        tree=_typed("object", "uid, type, name, category, ports and children, nested"),
        groot_xml="string",
        scenery=_typed("object?", "the shapes of the fixtures and parts"),
    ),
    "cycle": _record(cycle="integer", resumed="boolean"),
    "transition": _record(uid="integer", status=_typed("string", "idle, running, success, failure"), message="string"),
    "state": _record(
        v=_typed("integer", "the driver protocol's version"),
        time=_typed("number", "s, on the driver's clock"),
        mode="string",
        fault="string?",
        q=_numbers("rad"),
        dq=_numbers("rad/s"),
        pose=_POSE,
        twist=_numbers("m/s and rad/s"),
        setpoint=_POSE,
        contact=_numbers("N and Nm"),
        gripper=_typed("number", "opening width in m"),
        gripper_moving="boolean",
        gripping="boolean",
        commands="integer",
        late_ticks="integer",
        work_us=_typed("number", "the driver's longest tick since the last state"),
    ),
    "observation": _record(part="string", pose=_POSE, attributes="object"),
    "reference": _record(pose=_POSE, progress=_typed("number", "of the skill, from 0 to 1")),
    "motion": _record(path=_list(_numbers("x, y, z in m"))),
    "plan": _record(
        feasible="boolean",
        reason="string?",
        plan_ms="number",
        score="number?",
        exact="boolean",
        goal="string?",
        skills=_list(
            _record(
                skill="string",
                branch="integer",
                label="string",
                states=_list(_typed("integer")),
                durations=_numbers("s"),
                after="object",
            )
        ),
        runner_up="object?",
    ),
    "skill": _record(skill="string", label="string", event=_typed("string", "start or end")),
    "failure": _record(node="string", reason="string"),
    "control": _record(paused="boolean", step_mode="boolean", waiting_before="string?", last_cycle="boolean"),
    "result": _record(
        cycle="integer",
        status=_typed("string", "success, failure or aborted"),
        verified="boolean?",
        skills=_TEXTS,
        retries="integer",
        seconds="number",
        plan_ms=_numbers("one for each planner call"),
        reason="string?",
        failures=_TEXTS,
        verdict="string?",
        case="string?",
        disturbance="string?",
    ),
    "warning": _record(message="string"),
    "summary": _record(driver="object?"),
}
TOPICS = tuple(_SCHEMAS)


def schema_of(topic: str) -> Schema:
    """A topic of a user's own leaf is any object."""
    return {"title": f"{LIBRARY}.{topic}"} | _SCHEMAS.get(topic, _record())
