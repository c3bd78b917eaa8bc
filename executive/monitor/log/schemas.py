"""The run log's version, and the JSON schema of each topic."""

from ....common.choices import ACTIVITIES
from .foxglove.schemas import FRAME_TRANSFORMS, SCENE_UPDATE
from .foxglove.topics import PART_PREFIX, TRANSFORMS
from .schema_terms import Schema, list_of, numbers, or_null, record, typed

VERSION = 1
LIBRARY = "cellwright"  # in the MCAP header, and the name of the metadata record

_POSE = numbers("x, y, z in m and qx, qy, qz, qw, in the base frame")
_TEXTS = list_of(typed("string"))
_BELIEF = {
    "state": typed("string", "seen, held, hidden, covered or lost"),
    "age": typed("number?", "s since it was last seen or held"),
    "uncertainty": typed("number?", "m, the deviation of its position"),
    "at_rest": typed("boolean"),
}
_ARM = record(
    name="string",
    joints=list_of(
        record(
            **dict.fromkeys(("a", "d", "alpha"), typed("number", "modified Denavit-Hartenberg; 0 if left out")),
            **dict.fromkeys(("lower", "upper", "speed", "torque"), "number"),
            **dict.fromkeys(("deceleration", "speed_offset", "rest", "singular_above"), "number"),
        )
        | {"description": "`shapes` lists its capsules as [start, end, radius], which no one type describes"},
        "base first",
    ),
    torque_rate="number",
    elbow=record(joint="integer", nearly_stretched="number", stretched="number"),
    hand=record(
        **dict.fromkeys(("flange", "turn", "finger_root", "tool_point", "max_width", "speed"), "number"),
        **dict.fromkeys(("palm", "finger"), numbers("half lengths in m")),
    ),
    foot=numbers("radius and height in m"),
)
_CAMERA = record(
    pose=or_null(
        numbers("in the base frame, or if on_hand in the tool point's; it looks along z, with x to the right")
    ),
    on_hand="boolean",
    on_request="boolean",
    field_of_view=or_null(numbers("rad, across and up")),
    range=or_null(numbers("m, nearest and furthest")),
    latency="number",
    sees_through="boolean",
    reads_markers="boolean",
)
_FIT = record(
    part="string",
    seated=typed("boolean", "whether the hand felt it home"),
    seconds=typed("number", "from the first touch to the seat, or to giving up"),
    short_mm="number",
    peak_force=typed("number", "N"),
)
_SCHEMAS = {
    "run": record(
        product="string",
        robot="string",
        arm=_ARM,
        camera=_CAMERA,
        simulated="boolean",
        fast="boolean",
        seed="integer",
        cycles=typed("integer?", "how many were asked for; null for no end"),
        opcua=typed("string?", "the address at which the unit is served"),
        started=typed("number", "Unix time"),
        notes=_TEXTS,
        parts=_TEXTS,
        tree=typed("object", "uid, type, name, category, ports and children, nested"),
        groot_xml="string",
        scenery=typed("object?", "the shapes of the fixtures and parts"),
    ),
    "cycle": record(cycle="integer", resumed="boolean"),
    "transition": record(
        uid="integer", status=typed("string", "idle, running, success, failure, skipped"), message="string"
    ),
    "state": record(
        v=typed("integer", "the driver protocol's version"),
        time=typed("number", "s, on the driver's clock"),
        mode="string",
        fault="string?",
        q=numbers("rad"),
        dq=numbers("rad/s"),
        pose=_POSE,
        twist=numbers("m/s and rad/s"),
        setpoint=_POSE,
        contact=numbers("N and Nm"),
        gripper=typed("number", "opening width in m"),
        gripper_moving="boolean",
        gripping="boolean",
        commands="integer",
        late_ticks="integer",
        dropped_commands=typed("integer", "ticks in which a real robot went without the driver's torques"),
        work_us=typed("number", "the driver's longest tick since the last state"),
    ),
    "observation": record(part="string", pose=_POSE, attributes="object"),
    "beliefs": record(
        parts=list_of(
            record(
                part="string",
                chosen=typed("boolean", "whether the cycle works on this one"),
                pose=_POSE,
                attributes="object",
                **_BELIEF,
            )
        ),
        camera=record(silent="boolean", period=typed("number?", "s between frames")),
    ),
    "reference": record(pose=_POSE, progress=typed("number", "of the skill, from 0 to 1")),
    "motion": record(
        path=list_of(numbers("x, y, z in m")),
        detours=list_of(list_of(numbers("x, y, z in m")), "the stretches of it that go round something"),
    ),
    "plan": record(
        feasible="boolean",
        reason="string?",
        plan_ms="number",
        score="number?",
        exact="boolean",
        goal="string?",
        skills=list_of(
            record(
                skill="string",
                branch="integer",
                label="string",
                parts=_TEXTS,
                seat="string?",
                states=list_of(typed("integer")),
                durations=numbers("s"),
                after="object",
            )
        ),
        runner_up="object?",
    ),
    "skill": record(skill="string", label="string", event=typed("string", "start or end")),
    "fit": _FIT,
    "fit_curve": record(
        part="string",
        seated="boolean",
        depth_mm=numbers("along the way in, from the first touch on; 0 is home"),
        force=numbers("N against the way in, at each of those depths"),
    ),
    "retry": record(node="string"),
    "failure": record(node="string", reason="string"),
    "control": record(
        paused="boolean",
        step_mode="boolean",
        waiting_before="string?",
        last_cycle="boolean",
        state=typed("string", "the PackML state"),
        reason=typed("string", "why that is not Execute"),
        commands=list_of(typed("string"), "those that the state takes"),
    ),
    "plant_signals": record(values=typed("object", "by name; null while unknown")),
    "result": record(
        cycle="integer",
        status=typed("string", "success, failure or aborted"),
        outcome=typed("string", "good, rejected, failed or unfinished"),
        verified="boolean?",
        skills=_TEXTS,
        retries="integer",
        seconds="number",
        plan_ms=numbers("one for each planner call"),
        reason="string?",
        failures=_TEXTS,
        fits=list_of(_FIT),
        time=list_of(record(skill="string?", **dict.fromkeys(ACTIVITIES, typed("number", "s")))),
        verdict="string?",
        case="string?",
        disturbance="string?",
    ),
    "warning": record(message="string"),
    "summary": record(driver="object?"),
}
TOPICS = tuple(_SCHEMAS)
_PART = {"title": f"{LIBRARY}.part"} | record(
    **dict.fromkeys(("x", "y", "z", "qx", "qy", "qz", "qw"), "number"), **_BELIEF
)


def schema_of(topic: str) -> Schema:
    """A topic of a user's own leaf is any object."""
    return {"title": f"{LIBRARY}.{topic}"} | _SCHEMAS.get(topic, record())


def derived_schema_of(topic: str) -> Schema:
    return _PART if topic.startswith(PART_PREFIX) else FRAME_TRANSFORMS if topic == TRANSFORMS else SCENE_UPDATE
