"""Our leaves in trees built by hand with py_trees, against a driver in lock-step."""

import math
from dataclasses import replace

import msgspec
import numpy as np
import py_trees
import pytest
from cellwright.drivers import DriverClient, protocol
from cellwright.executive import Cell, SimulatedDriver
from cellwright.executive.nodes import BackOff, ExecuteSkill, GoHome, Observe, PartIs, PlanSkills, PutDown, VerifyGoal
from cellwright.executive.run.operator import Controls
from cellwright.geometry import Pose
from py_trees.common import Status

STANDING, LYING = 0, 3  # cycles of seed 0 with a defective cap


class Rig:
    """`see` may change what the camera reports, or return None to hide it."""

    def __init__(self, ebike, models, client):
        self.client, self.events, self.twists = client, [], []
        self.see = lambda seen: seen
        take = client.take_camera_messages
        client.take_camera_messages = lambda: [self._changed(frame) for frame in take()]
        self.cell = Cell(ebike, models, client, emit=lambda topic, event: self.events.append((topic, event)))

    def _changed(self, frame):
        kept = filter(None, map(self.see, frame.observations()))
        return msgspec.structs.replace(
            frame, detections=[protocol.Detection(o.part, o.pose, o.attributes) for o in kept]
        )

    def feed(self, cycle):
        self.client.ask(protocol.Feed(0, cycle), protocol.Fed)
        self.cell.update()
        self.cell.forget_parts()

    def sequence(self, *skills, goal=None):
        leaves = [Observe(context=self.cell), PlanSkills(context=self.cell, skills=list(skills), goal=goal)]
        leaves += [ExecuteSkill(context=self.cell, skill=skill) for skill in skills]
        return py_trees.composites.Sequence("job", memory=True, children=leaves)

    def tick(self, root, until=lambda: False):
        for _ in range(3000):
            self.cell.update()
            root.tick_once()
            if self.cell.arm.reference:
                self.twists.append(self.cell.arm.reference[1][:3])
            if root.status is not Status.RUNNING or until():
                return root.status
        raise AssertionError("the tree hangs")

    def wait(self, ticks):
        for _ in range(ticks):
            self.cell.update()

    def heard(self, topic):
        return [event for name, event in self.events if name == topic]

    @property
    def speed(self):
        return math.hypot(*self.cell.arm.state.twist[:3])


@pytest.fixture
def rig(ebike, ebike_models):
    with (
        SimulatedDriver(ebike, fast=True, camera="ideal", arm="ideal") as driver,
        DriverClient(driver.address) as client,
    ):
        yield Rig(ebike, ebike_models, client)


def test_a_tree_built_by_hand_rejects_a_cap(rig):
    rig.feed(LYING)
    root = rig.sequence("grasp", "drop", goal="rejected")
    root.add_child(VerifyGoal(context=rig.cell, goal="rejected"))
    assert rig.tick(root) is Status.SUCCESS
    assert rig.client.ask(protocol.Judge(), protocol.Verdict).verified


def test_an_infeasible_plan_fails_with_its_reason_and_moves_nothing(rig):
    rig.feed(STANDING)
    before = rig.cell.arm.pose
    assert rig.tick(rig.sequence("grasp", "drop")) is Status.FAILURE
    assert rig.heard("failure")[0]["reason"].startswith("drop was never taught after this grasp")
    assert (rig.twists, rig.cell.arm.pose.distance_to(before)) == ([], pytest.approx(0, abs=1e-4))


def test_a_halted_leaf_stops_the_arm(rig):
    root = rig.sequence("pick")
    assert rig.tick(root, until=lambda: rig.speed > 0.2) is Status.RUNNING
    root.stop(Status.INVALID)
    rig.wait(1)
    assert rig.cell.arm.state.mode == "braking"
    rig.wait(25)
    assert rig.speed < 0.002


def test_a_late_halt_does_not_cancel_the_motion_that_took_over(rig):
    old, new = rig.sequence("pick"), GoHome(context=rig.cell)
    rig.tick(old, until=lambda: rig.speed > 0.2)
    rig.tick(new, until=lambda: rig.cell.arm.reference is not None)
    old.stop(Status.INVALID)
    assert rig.cell.arm.reference is not None
    assert rig.tick(new) is Status.SUCCESS
    assert rig.cell.arm.pose.distance_to(rig.cell.settings.home.pose()) < 0.003


def test_pause_stops_the_arm_and_cell_time_and_resume_finishes_the_skill(rig):
    root, controls = rig.sequence("pick", "insert"), Controls(rig.cell)
    rig.tick(root, until=lambda: rig.speed > 0.2 and rig.cell.arm.holding)
    controls.obey(["pause"])
    then = rig.cell.now()
    rig.wait(100)
    assert (rig.speed < 0.001, rig.cell.arm.holding, rig.cell.now()) == (True, True, pytest.approx(then))
    controls.obey(["resume"])
    assert rig.tick(root) is Status.SUCCESS
    assert [event["skill"] for event in rig.heard("skill") if event["event"] == "start"] == ["pick", "insert"]


def displaced(part, shift=(0, 0, 0), turn=(0, 0, 0)):
    def see(seen):
        pose = Pose.from_array(seen.pose).moved(shift, turn)
        return protocol.Observation(part, tuple(pose.array), seen.time, seen.attributes) if seen.part == part else seen

    return see


def test_the_motion_bends_to_a_moved_part_without_stopping_or_a_step_in_velocity(rig):
    root, rig.see = rig.sequence("pick"), displaced("peg", (0.04, -0.03, 0))
    rig.tick(root, until=lambda: rig.speed > 0.15)
    rig.see, first = lambda seen: seen, len(rig.twists)
    assert rig.tick(root) is Status.SUCCESS
    assert rig.cell.held_part() == "peg"
    assert len(rig.heard("motion")) > 1
    assert np.linalg.norm(rig.twists[first : first + 20], axis=1).min() > 0.05
    assert np.linalg.norm(np.diff(rig.twists, axis=0), axis=1).max() <= rig.cell.arm.limits.acceleration * 0.02


def test_the_leaf_changes_branch_when_another_fits_better(rig):
    rig.feed(LYING)
    root, rig.see = rig.sequence("grasp", "drop", goal="rejected"), displaced("cap", turn=(0, 0, math.pi))
    rig.tick(root, until=lambda: rig.speed > 0.1)
    rig.see = lambda seen: seen
    assert rig.tick(root) is Status.SUCCESS
    plans = [plan["skills"][0] for plan in rig.heard("plan")]
    assert {plan["label"] for plan in plans if plan["skill"] == "grasp"} == {"hand 45° to -y", "hand 45° to +y"}
    assert np.linalg.norm(np.diff(rig.twists, axis=0), axis=1).max() <= rig.cell.arm.limits.acceleration * 0.02


def test_an_empty_grasp_fails_with_its_reason(rig):
    rig.see = displaced("peg", (0, -0.05, 0))
    assert rig.tick(rig.sequence("pick")) is Status.FAILURE
    assert "closed the fingers on nothing" in rig.heard("failure")[0]["reason"]


def test_a_stale_observation_fails_the_approach(rig):
    root = rig.sequence("pick")
    rig.tick(root, until=lambda: rig.speed > 0.1)
    rig.see = lambda seen: None
    assert rig.tick(root) is Status.FAILURE
    assert "lost sight of peg" in rig.heard("failure")[0]["reason"]


def test_a_push_fails_the_skill(rig):
    root = rig.sequence("pick")
    rig.tick(root, until=lambda: rig.speed > 0.1)
    rig.client.send(protocol.Push((0, 0, 40), 0.4))
    assert rig.tick(root) is Status.FAILURE
    assert "too much force during pick" in rig.heard("failure")[0]["reason"]


def test_a_part_that_the_hand_hides_is_still_inserted(rig):
    root = rig.sequence("pick", "insert")
    rig.tick(root, until=lambda: rig.cell.held_part() and rig.cell.arm.fingers_still)
    rig.see = lambda seen: None if rig.cell.arm.holding and seen.part == "peg" else seen
    assert rig.tick(root) is Status.SUCCESS


def test_a_part_held_askew_is_put_down_level(rig):
    rig.feed(LYING)
    rig.tick(
        rig.sequence("grasp", "re_orient"),
        until=lambda: rig.cell.arm.holding and abs(rig.cell.arm.pose.rotation[2, 2]) > 0.93,
    )
    leaves = [BackOff(context=rig.cell), PutDown(context=rig.cell), Observe(context=rig.cell)]
    assert rig.tick(py_trees.composites.Sequence("clear up", memory=True, children=leaves)) is Status.SUCCESS
    cap = rig.cell.scene().parts["cap"]
    assert math.dist(cap.position, rig.cell.settings.parts["cap"].put_down) < 0.012
    assert abs(cap.rotation[2, 2]) < 0.1


@pytest.fixture
def wrist_rig(ebike, ebike_models):
    with SimulatedDriver(ebike, fast=True, camera="wrist") as driver, DriverClient(driver.address) as client:
        yield Rig(ebike, ebike_models, client)


def test_a_look_carries_the_wrist_camera_to_the_parts_and_comes_back(wrist_rig):
    rig, start, furthest = wrist_rig, wrist_rig.cell.arm.pose, []
    assert (
        rig.tick(Observe(context=rig.cell), lambda: furthest.append(rig.cell.arm.pose.distance_to(start)))
        is Status.SUCCESS
    )
    assert (max(furthest) > 0.1, furthest[-1] < 0.005) == (True, True)
    assert (rig.cell.belief("peg").state, set(rig.cell.scene().parts)) == ("hidden", {"cap", "peg"})


def test_a_look_does_not_end_while_the_camera_is_silent_that_fell_silent_on_the_way_back(wrist_rig):
    rig, look = wrist_rig, Observe(context=wrist_rig.cell)
    rig.tick(look, until=lambda: all((belief := rig.cell.belief(part)) and belief.at_rest for part in ("cap", "peg")))
    take, back = rig.client.take_camera_messages, rig.cell.now() + 3
    rig.client.take_camera_messages = lambda: take() * (rig.cell.now() > back)
    assert rig.tick(look) is Status.SUCCESS
    assert (rig.cell.now() > back, rig.cell.unseen(["cap", "peg"])) == (True, [])


def test_a_look_gives_the_arm_up_to_a_leaf_that_claims_it(wrist_rig):
    rig, look, home = wrist_rig, Observe(context=wrist_rig.cell), GoHome(context=wrist_rig.cell)
    assert rig.tick(look, until=lambda: rig.speed > 0.1) is Status.RUNNING
    assert rig.tick(home, until=lambda: look.tick_once()) is Status.SUCCESS
    assert rig.cell.arm.pose.distance_to(rig.cell.settings.home.pose()) < 0.005


def test_planning_moves_nothing_even_to_look(wrist_rig):
    assert wrist_rig.tick(PlanSkills(context=wrist_rig.cell, skills=["pick"])) is Status.FAILURE
    assert (wrist_rig.twists, "does not see peg" in wrist_rig.heard("failure")[0]["reason"]) == ([], True)


def test_a_part_that_was_swapped_after_planning_is_not_worked_on(rig):
    rig.feed(LYING)
    root = rig.sequence("grasp", "drop", goal="rejected")
    rig.tick(root, until=lambda: rig.speed > 0.05)
    shift = displaced("cap", (0.05, 0, 0))
    rig.see = lambda seen: (
        msgspec.structs.replace(shift(seen), attributes={"defective": False}) if seen.pose[2] > 0.2 else seen
    )
    assert rig.tick(root) is Status.FAILURE
    assert "another has taken its place" in rig.heard("failure")[0]["reason"]


def test_a_part_that_never_keeps_still_fails_the_skill_instead_of_hanging_it(rig):
    rig.cell.passages = replace(rig.cell.passages, quick=False)  # narrow fingers would come down on the true peg
    root = rig.sequence("pick")
    rig.tick(root, until=lambda: rig.speed > 0.1)
    rig.see = lambda seen: displaced("peg", (0.025 * math.cos(6 * seen.time), 0.025 * math.sin(6 * seen.time), 0))(seen)
    assert rig.tick(root) is Status.FAILURE
    assert "keeps moving" in rig.heard("failure")[0]["reason"]


def test_a_recovery_move_gives_up_when_something_resists_it(rig):
    rig.tick(rig.sequence("pick"))
    leaf = BackOff(context=rig.cell)
    rig.tick(leaf, until=lambda: rig.speed > 0.02)
    rig.client.send(protocol.Push((0, 0, -35), 0.5))
    assert rig.tick(leaf) is Status.FAILURE
    assert "is blocked" in leaf.feedback_message


def test_a_link_so_slow_that_every_reference_is_stale_fails_the_move(rig):
    rig.tick(rig.sequence("pick"))
    send = rig.client.send
    rig.client.send = lambda m: send(msgspec.structs.replace(m, time=m.time - 0.3) if hasattr(m, "seq") else m)
    assert rig.tick(leaf := BackOff(context=rig.cell)) is Status.FAILURE
    assert "stale" in leaf.feedback_message


def test_a_camera_gap_within_the_timeout_does_no_harm(rig):
    root = rig.sequence("pick")
    rig.tick(root, until=lambda: rig.speed > 0.1)
    back = rig.cell.now() + 0.4
    rig.see = lambda seen: seen if seen.time > back else None
    assert rig.tick(root) is Status.SUCCESS


def test_a_part_that_falls_into_its_seat_is_not_home_until_it_has_been_felt_there(rig):
    rig.tick(root := rig.sequence("pick", "insert"), lambda: rig.cell.arm.pose.x > 0.6 and rig.cell.arm.pose.z < 0.265)
    root.stop(Status.INVALID)
    rig.cell.arm.move_fingers(0.08)
    rig.wait(60)
    seated = PartIs(context=rig.cell, part="peg", state="seated")
    assert rig.cell.scene().parts["peg"].z == pytest.approx(0.232, abs=0.005)
    assert (rig.tick(seated), "was not felt home" in seated.feedback_message) == (Status.FAILURE, True)
    assert rig.tick(rig.sequence("pick", "insert")) is Status.SUCCESS
    assert rig.tick(seated) is Status.SUCCESS


def test_a_condition_waits_for_an_attribute_that_comes_late(rig):
    rig.see = lambda seen: msgspec.structs.replace(seen, attributes={})
    rig.feed(LYING)
    rig.tick(Observe(context=rig.cell))
    defective, then = PartIs(context=rig.cell, part="cap", state="defective"), rig.cell.now()
    assert rig.tick(defective, until=lambda: rig.cell.now() > then + 2) is Status.RUNNING
    rig.see = lambda seen: seen
    assert rig.tick(defective) is Status.SUCCESS
