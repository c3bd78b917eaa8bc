"""The topics for other viewers, read as a viewer would read them."""

import json
import random
from collections import defaultdict

import monitor_kit as kit
import numpy as np
import pytest
from cellwright.executive.monitor.log.foxglove.messages import capsule
from cellwright.executive.monitor.log.reader import LogFile
from cellwright.executive.monitor.log.recorded_run import RecordedRun
from cellwright.executive.monitor.log.run_log import RunLog
from cellwright.executive.monitor.report import make_report
from cellwright.executive.monitor.scenery import read_scenery
from cellwright.geometry import Pose
from mcap.reader import make_reader
from monitor_kit import BELIEFS_SAMPLE, FOUR, FOUR_Q, belief, beliefs, cycle, run, state
from scipy.spatial.transform import Rotation

KINDS = {"number": (int, float), "integer": int, "string": str, "boolean": bool, "array": list, "object": dict}


def write(path, ticks, limit=10**9, **described):
    log = RunLog(path, limit, pytest.fail)
    log.hear(0, *run(**{"arm": FOUR, "camera": kit.camera()} | described))
    for number, tick in enumerate(ticks):
        for event in tick:
            log.hear(number * 0.02, *event)
        if number % 20 == 0:
            log._part.flush()
    log.close()
    return read(path)


def read(path):
    found = defaultdict(list)
    with path.open("rb") as file:
        for schema, channel, message in make_reader(file).iter_messages():
            found[channel.topic].append(json.loads(message.data))
            if schema.name.startswith("foxglove."):
                check(found[channel.topic][-1], json.loads(schema.data))
    return found


def check(value, schema):
    """Foxglove requires every field."""
    assert isinstance(value, KINDS[schema["type"]])
    if schema["type"] == "object":
        assert set(value) == set(schema["properties"])
        for key in value:
            check(value[key], schema["properties"][key])
    elif schema["type"] == "array":
        for item in value:
            check(item, schema["items"])


def pose_of(frame, message):
    if frame == "base":
        return Pose()
    [one] = [one for one in message["transforms"] if one["child_frame_id"] == frame]
    turn = Rotation.from_quat([one["rotation"][axis] for axis in "xyzw"]).as_quat()
    local = Pose.from_array([*(one["translation"][axis] for axis in "xyz"), *turn])
    return pose_of(one["parent_frame_id"], message) @ local


def ids(update):
    return [entity["id"] for entity in update["entities"]]


def test_the_frames_of_a_real_run_put_the_tool_point_and_the_camera_where_they_were(tmp_path):
    recorded = RecordedRun(BELIEFS_SAMPLE)
    states = [entry.event for entry in recorded.routine(0, 100) if entry.topic == "state"][::40]
    ticks = [[beliefs(), ("state", one)] for one in states]
    found = write(tmp_path / "run.mcap", ticks, **{key: recorded.run[key] for key in ("arm", "camera", "scenery")})
    assert len(states) > 5
    for message, one in zip(found["/3d/transforms"], states, strict=True):
        tool = Pose.from_array(one["pose"])
        for frame, true in (("tool", tool), ("camera", tool @ Pose.from_array(recorded.run["camera"]["pose"]))):
            assert pose_of(frame, message).distance_to(true) < 0.001 and pose_of(frame, message).angle_to(true) < 0.002


def test_an_arm_of_four_joints_gets_its_own_frames(tmp_path):
    [message] = write(tmp_path / "run.mcap", [[state(q=FOUR_Q, gripper=0.05)]])["/3d/transforms"]
    assert pose_of("tool", message).position == pytest.approx(kit.FOUR_TOOL, abs=1e-3)
    assert pose_of("left_finger", message).distance_to(pose_of("right_finger", message)) == pytest.approx(0.08)


def test_each_part_has_a_topic_with_the_chosen_one_alone_whatever_its_name(tmp_path):
    names = ["cap", "../state", 'a "b" ü', "base"]
    told = beliefs(belief("cap", x=9, chosen=False), *(belief(name, x=x) for x, name in enumerate(names)))
    found = write(tmp_path / "run.mcap", [[told, state(q=FOUR_Q)]] * 2)
    for x, name in enumerate(names):
        assert [message["x"] for message in found[f"/part/{name}"]] == [x, x]
        assert pose_of(f"part/{name}", found["/3d/transforms"][0]).x == x
    assert pose_of("other1/cap", found["/3d/transforms"][0]).x == 9


def test_transforms_come_ten_times_a_second_and_a_scene_only_when_it_changes(tmp_path):
    ticks = []
    for number, now in enumerate(["seen"] * 4 + ["hidden"] * 3 + ["lost"] * 3):
        ticks += [[beliefs(belief("cap", now, x=number)), state(q=FOUR_Q)], *[[state(q=FOUR_Q)]] * 4]
    found = write(tmp_path / "run.mcap", ticks)
    assert (len(found["/3d/transforms"]), len(found["/3d/cell"])) == (10, 1)
    assert [ids(update) for update in found["/3d/parts"]] == [["part/cap"], []]
    labels = [update["entities"][0]["texts"][0]["text"] for update in found["/3d/labels"]]
    assert labels == ["cap: seen", "cap: hidden", "cap: lost"]
    assert [deletion["type"] for deletion in found["/3d/parts"][1]["deletions"]] == [1]


def test_each_rotated_file_draws_on_its_own(tmp_path):
    noise = random.Random(0).random
    ticks = [[state(q=[noise() for _ in range(4)], dq=[noise() for _ in range(30)])] for _ in range(1200)]
    write(tmp_path / "run.mcap", [[cycle(1), beliefs(belief("cap"))], *ticks], limit=500_000)
    files = sorted(tmp_path.glob("run.0*.mcap"))
    assert len(files) >= 2
    for found in map(read, files):
        entities = [entity for topic in ("cell", "parts", "labels") for entity in found[f"/3d/{topic}"][0]["entities"]]
        assert {"base", "link4", "tool", "camera", "part/cap"} <= {entity["frame_id"] for entity in entities}
        for entity in entities:
            assert entity["frame_locked"] and pose_of(entity["frame_id"], found["/3d/transforms"][0])


def test_fixtures_of_every_kind_keep_their_size_and_rotation(tmp_path):
    (tmp_path / "cell.xml").write_text(
        """<mujoco><worldbody>
        <geom type="box" size=".1 .2 .3" euler="90 0 0"/><geom type="ellipsoid" size=".3 .2 .1"/>
        <geom type="cylinder" size=".1 .4"/><geom type="capsule" size=".05" fromto="1 0 0 2 0 0"/>
        </worldbody></mujoco>"""
    )
    found = write(tmp_path / "run.mcap", [], scenery=read_scenery(str(tmp_path / "cell.xml")))
    base = found["/3d/cell"][0]["entities"][0]
    sizes = {kind: [tuple(one["size"].values()) for one in base[kind]] for kind in ("cubes", "spheres", "cylinders")}
    assert sizes == {
        "cubes": [(0.2, 0.4, 0.6)],
        "spheres": [(0.6, 0.4, 0.2), (0.1, 0.1, 0.1), (0.1, 0.1, 0.1)],
        "cylinders": [(0.2, 0.2, 0.05), (0.2, 0.2, 0.8), (0.1, 0.1, 1.0)],
    }
    assert base["cubes"][0]["pose"]["orientation"] == {"x": 0.7071, "y": 0, "z": 0, "w": 0.7071}
    assert sorted(ball["pose"]["position"]["x"] for ball in base["spheres"][1:]) == [1, 2]


@pytest.mark.parametrize("end", [(0, 0, 1), (0, 0, -1), (1, -2, 0.5)])
def test_a_capsules_cylinder_runs_from_one_end_to_the_other(end):
    rod = capsule((0, 0, 0), end, 0.1, (1, 1, 1))[-1][1]
    along = Rotation.from_quat(list(rod["pose"]["orientation"].values())).apply((0, 0, rod["size"]["z"]))
    assert along == pytest.approx(np.array(end), abs=1e-3)


def test_a_log_with_beliefs_is_still_read_and_its_routine_topics_stay_on_disk():
    recorded = RecordedRun(BELIEFS_SAMPLE)
    written = {topic for _, messages in LogFile(BELIEFS_SAMPLE).chunks() for _, topic, _ in messages}
    kept, fetched = ({entry.topic for entry in entries} for entries in (recorded.entries, recorded.routine(0, 100)))
    assert fetched == {"state", "observation", "beliefs", "reference"}
    assert written - kept - fetched == {"3d/transforms", "3d/cell", "3d/parts", "3d/labels", "part/cap", "part/peg"}
    assert "beliefs" not in kept and (make_report(recorded)["yield"], recorded.gaps()) == (1, [])
