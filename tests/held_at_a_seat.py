"""A part of `taskboard` in the simulated hand, just above a seat that is not quite where the hand believes it to be."""

import functools
from types import SimpleNamespace

import numpy as np
from cellwright.drivers import protocol
from cellwright.drivers.driver import Driver
from cellwright.drivers.servo import Servo
from cellwright.drivers.sim.arm import SimulatedArm
from cellwright.drivers.sim.drawing import read_drawing
from cellwright.drivers.sim.settings import ARMS
from cellwright.drivers.sim.world import World
from cellwright.executive import load_product
from cellwright.executive.cell.arm import Arm
from cellwright.executive.cell.felt_places import Base
from cellwright.executive.cell.seats import Seat, Seats
from cellwright.executive.cell.timesheet import Timesheet
from cellwright.executive.nodes.base import ArmLeaf, Failure
from cellwright.executive.nodes.fitting.fit import Fit
from cellwright.executive.nodes.fitting.seating import Seating
from cellwright.executive.skills.surroundings import Stage, Surroundings
from cellwright.geometry import Pose

BOARD, DOWN = Pose(0.52, 0.15, 0.229), np.array([0, 0, -1.0])
taskboard = functools.cache(lambda: load_product("taskboard"))


class Wire:
    """Both ends of a connection to a driver in this process, in lock-step."""

    def __init__(self, servo):
        self.socket, self._replies = None, []
        self._driver = Driver(servo, self, [], protocol.CameraSetup(), lockstep=True)
        self._driver._sessions = SimpleNamespace(publish=self._replies.append)
        self.welcome = protocol.Welcome("", True, True, servo.limits, [], servo.robot.description, complies=True)

    def send(self, message):
        assert self._driver._obey(b"", message) is None

    def next_state(self):
        self.send(protocol.Step())
        return self._replies.pop()

    def take_rejections(self):
        return []


class Held:
    """`error` is the metres along x and y, and the radians of yaw, by which the seat is believed amiss."""

    def __init__(self, kind, error, *, edits=(), drawn=True, turn=0.0, uncertainty=0.0015):
        settings, file = taskboard().settings, taskboard().folder / "cell.xml"
        part, text, gear = settings.parts[kind], file.read_text(), kind.startswith("gear")
        for old, new in edits:
            assert old in text
            text = text.replace(old, new)
        (seat,) = [seats.each(name)[0] for name, seats in settings.seats.items() if kind in seats.takes]
        self.kind, self.rest, self.events = kind, BOARD @ seat.centre(part.height), []
        grasp = Pose(0.003 * gear, 0, part.height / 2 - 0.007 * (not gear), 1, 0, 0, 0)
        aim = (self.rest @ grasp).moved((*error[:2], 0), (0, 0, error[2]))
        world = self.world = World(file, text, settings.parts, ARMS["fr3"], settings.limits.grip_force, {})
        world.reach(start := aim.moved((0, 0, 0.022 if gear else 0.031)))
        world.lay(kind, (start @ Pose().seen_from(grasp)).moved(turn=(0, 0, turn)))
        for side in ("left", "right"):
            world.data.joint(side).qpos = part.width / 2
        world.data.actuator("gripper").ctrl = -0.004
        self.servo = Servo(SimulatedArm(world), settings.limits)
        arm = Arm(Wire(self.servo))
        self.cell = SimpleNamespace(arm=arm, speed=1.0, settings=settings, now=lambda: arm.state.time)
        self.cell.shapes, self.cell.seats = read_drawing(file, text).shapes if drawn else {}, Seats(None, [], 0.014)
        self.cell.timesheet, self.cell.surroundings = Timesheet(), Surroundings(arm.description, arm.limits, None, {})
        self.cell.passages = SimpleNamespace(quick=False)
        self.cell.stage = lambda: Stage(angles=np.array(arm.state.q), width=part.width, opening=part.width, parts={})
        self.cell.grasp = SimpleNamespace(may_have_slipped=lambda: None)
        self.cell.emit = lambda topic, event: self.events.append((topic, event))
        base, seat = Base("board", BOARD, uncertainty), Seat(kind, aim, self.rest, DOWN, 0.04)
        self.fit = Fit("put", seat, 0.0015, base, aim, uncertainty, Pose().seen_from(grasp), False, None, None)

    def seat(self):
        """The reason for a failure, or None. `deepest` is then the least that the part was truly short."""
        self.deepest = 1.0
        try:
            for _ in Seating(ArmLeaf(context=self.cell), self.fit, lambda: None).run():
                self.cell.arm.update()
                self.deepest = min(self.deepest, self.offset[2])
        except Failure as failure:
            return str(failure)
        return None

    @property
    def offset(self):
        return self.world.point(self.kind)[:3] - self.rest.position

    def told(self, topic):
        return [event for name, event in self.events if name == topic]
