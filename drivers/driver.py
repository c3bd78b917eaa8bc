"""The driver: the 1 kHz loop, and its answers to clients."""

import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.periods import SERVO_PERIOD, STREAM_PERIOD
from . import guard, protocol
from .camera_relay import CameraRelay
from .protocol import BadMessage, CameraSetup, Frame, Message, Observation, Preview, Rejected
from .robot import Hardware
from .servo import Servo
from .sessions import Sessions
from .timing import NOT_PINNED, Metronome, TickCount, prepare_thread, stop_collecting_garbage
from .transport import Endpoint

if TYPE_CHECKING:
    from .sim.cell import SimulatedCell

TICKS_PER_STATE = round(STREAM_PERIOD / SERVO_PERIOD)
GUIDING_SILENCE = 0.5  # s without a word from the client, after which a compliant arm holds again
ENDING_TIME = 3.0  # s that the arm is given to brake and take its load off
MESSAGES_PER_TICK = 4  # so that a flood cannot hold the loop up
_SIMULATED = (protocol.Feed, protocol.Judge, protocol.Push, protocol.Photograph)
_COUNTED = (protocol.Reference, protocol.Gripper, protocol.Stop, protocol.Recover)


def _numbers(values: np.ndarray) -> Any:
    return tuple(values.tolist())


class Driver:
    """`cell` is the simulation around the arm, if any. In `lockstep`, time passes only when a client asks."""

    def __init__(
        self,
        servo: Servo,
        endpoint: Endpoint,
        parts: Sequence[str],
        camera: CameraSetup,
        cell: "SimulatedCell | None" = None,
        lockstep: bool = False,
    ) -> None:
        self._servo, self._endpoint, self._cell, self._lockstep = servo, endpoint, cell, lockstep
        self._sessions = Sessions(endpoint, self._stop)
        self._cameras = CameraRelay(servo, self._sessions, parts, camera)
        self._camera = cell.camera.setup if cell else camera
        self._count = TickCount()
        self._last_seq, self._commands = -1, 0
        self._gripping = isinstance(servo.robot, Hardware) and servo.robot.holds_part()
        if cell:
            cell.camera.open(patient=lockstep)  # first, as a process that it starts must not inherit the loop's core
        self.notes = [] if lockstep else prepare_thread()
        self._hardware, self._dropped_before = servo.robot if isinstance(servo.robot, Hardware) else None, 0
        self.notes += self._hardware.notes if self._hardware else []

    def serve(self, should_end: Callable[[], bool]) -> None:
        """Run until `should_end`, and then until the arm has come to rest and presses on nothing."""
        stop_collecting_garbage()
        self._servo.start()
        while self._lockstep and not should_end():
            if self._endpoint.socket.poll(100):
                self._answer_waiting()
        metronome, end_by = Metronome(pinned=NOT_PINNED not in self.notes), None
        while not self._lockstep:
            if self._servo.ticks % TICKS_PER_STATE == 5 and (end_by or should_end()):
                self._stop()
                stopped_before, end_by = bool(end_by), end_by or self._servo.time + ENDING_TIME
                if (stopped_before and self._servo.at_rest) or self._servo.reflex or self._servo.time > end_by:
                    return
            if self._servo.robot.paces_itself and not self._servo.reflex:
                self._servo.measure()
                began = metronome.due = time.perf_counter()
            else:
                metronome.wait()
                began = time.perf_counter()
                self._servo.measure()
            self._act()
            if not end_by:
                self._answer_waiting()
            if self._servo.guided and self._sessions.commander_silence() > GUIDING_SILENCE:
                self._stop()
            ended = time.perf_counter()
            self._count.add(ended - began, ended > metronome.due + SERVO_PERIOD)

    def _step(self) -> None:
        while True:
            began = time.perf_counter()
            self._servo.measure()
            self._act()
            self._count.add(time.perf_counter() - began, late=False)
            if self._servo.ticks % TICKS_PER_STATE == 0:
                return

    def _act(self) -> None:
        """Torques first, then the chores, each on a tick of its own."""
        servo, cell = self._servo, self._cell
        servo.command()
        self._cameras.tick()
        phase = servo.ticks % TICKS_PER_STATE
        if phase == 0:
            self._publish_state()
        if cell:
            cell.tick()
            if frame := cell.camera.tick(servo.ticks):
                self._cameras.publish(frame, cell.camera.setup)
            while cell.camera.pictures:
                if isinstance(picture := cell.camera.pictures.popleft(), Preview):
                    self._sessions.tell("viewer", picture)
                else:
                    self._sessions.tell("command", picture)
            if phase == TICKS_PER_STATE - 1 and (verdict := cell.verdict(servo.time)):
                self._sessions.publish(verdict)

    def _dropped_commands(self) -> int:
        """Since the commanding client said hello."""
        return self._hardware.dropped_commands() - self._dropped_before if self._hardware else 0

    def _publish_state(self) -> None:
        servo, count = self._servo, self._count
        width, moving = servo.robot.gripper()
        state = protocol.State(
            time=servo.time,
            mode=servo.mode,
            fault=servo.fault,
            q=_numbers(servo.arm.q),
            dq=_numbers(servo.arm.dq),
            pose=_numbers(servo.arm.pose),
            twist=_numbers(servo.law.twist),
            setpoint=_numbers(servo.setpoint.point[:7]),
            contact=_numbers(servo.law.contact),
            gripper=width,
            gripper_moving=moving,
            gripping=self._gripping,
            commands=self._commands,
            late_ticks=count.late,
            work_us=count.longest_us,
            dropped_commands=self._dropped_commands(),
        )
        count.longest_us = 0.0
        self._sessions.publish(state)

    def _stop(self) -> None:
        self._servo.setpoint.brake()
        if self._servo.guided:
            self._servo.guide(False)

    def _answer_waiting(self) -> None:
        for _ in range(MESSAGES_PER_TICK):
            if not (received := self._sessions.receive()):
                return
            peer, name = received[0], "unknown"
            try:
                request = protocol.decode_request(received[1])
                name, problem = type(request).__name__.lower(), self._answer(peer, request)
            except BadMessage as error:
                problem = str(error)
            if problem:
                if peer == self._sessions.commander and name in ("reference", "unknown"):
                    self._servo.setpoint.brake()
                self._sessions.send(peer, Rejected(name, problem))

    def _answer(self, peer: bytes, request: Message) -> str | None:
        """Act on the request, or say why not."""
        role = self._sessions.role(peer)
        if isinstance(request, protocol.Hello):
            return self._welcome(peer, request)
        if role is None:
            return "no session: say hello first (a client that was silent for a second may have been replaced)"
        if isinstance(request, _SIMULATED) and not self._cell:
            return "this driver simulates no cell"
        match request:
            case protocol.Heartbeat():
                pass
            case protocol.Bye():
                self._sessions.drop(peer)
            case protocol.Report():
                peaks = self._servo.watch.peaks
                count, dropped = self._count, self._dropped_commands()
                self._sessions.send(
                    peer, protocol.Statistics(count.ticks, count.late, count.percentile_us(0.99), peaks, dropped)
                )
            case Observation() | Frame() if role == "camera":
                return self._cameras.hear(peer, request)
            case Preview() if role == "camera":
                self._sessions.tell("viewer", request)
            case protocol.Push() if self._cell:
                return guard.check_push(request) or self._cell.push(request)
            case _ if role == "command" and not isinstance(request, Observation | Frame | Preview):
                return self._obey(peer, request)
            case _:
                return f"not allowed: a client in the role '{role}' may not send this"
        return None

    def _welcome(self, peer: bytes, hello: protocol.Hello) -> str | None:
        if problem := self._sessions.admit(peer, hello):
            return problem
        servo = self._servo
        if hello.role == "command":
            self._count, self._last_seq, self._commands = TickCount(), -1, 0
            self._dropped_before += self._dropped_commands()
            servo.watch.forget_peaks()
        welcome = protocol.Welcome(
            servo.robot.name,
            self._cell is not None,
            self._lockstep,
            servo.limits,
            self.notes,
            servo.robot.description,
            self._camera,
            complies=True,
        )
        self._sessions.send(peer, welcome)
        return None

    def _obey(self, peer: bytes, request: Message) -> str | None:
        servo = self._servo
        self._commands += isinstance(request, _COUNTED)
        match request:
            case protocol.Reference():
                if problem := guard.check_reference(request, servo, self._last_seq):
                    return problem
                self._last_seq, servo.law.stiffness = request.seq, request.stiffness
                servo.law.comply(request.compliance)
                servo.setpoint.follow(np.array(request.pose), np.array(request.twist))
            case protocol.Gripper():
                if problem := guard.check_gripper(request, servo.robot.description.hand.max_width):
                    return problem
                self._gripping = request.grip
                servo.robot.move_gripper(request.width, request.grip)
            case protocol.Stop():
                self._stop()
            case protocol.Recover():
                if servo.reflex and not request.reflex:
                    return "a reflex is for an operator to clear, with `cellwright recover`"
                return servo.recover()
            case protocol.Guide():
                if servo.fault:
                    return f"stopped: {servo.fault}"
                servo.guide(request.compliant)
            case protocol.Capture():
                self._cameras.request_capture()
                if self._cell:
                    self._cell.camera.requested = True
            case protocol.Step():
                return self._step() if self._lockstep else "this driver runs in real time"
            case protocol.Feed() if self._cell:
                return guard.check_feed(request) or self._sessions.send(peer, self._cell.feed(request))
            case protocol.Judge() if self._cell:
                self._cell.ask_for_verdict(servo.time)
            case protocol.Photograph() if self._cell:
                return self._cell.photograph(request)
        return None
