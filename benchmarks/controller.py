"""The controller's work per tick, beside the same equations in plain NumPy.

Both replay one motion of the simulated arm, paced at 1 kHz, and must give the same torques. The work is the setpoint,
the impedance law and the watch on the limits. With --franka, each tick also turns a state of that robot into the
law's input, through libfranka's model. The robot is only read; it does not move.
"""

import argparse
import copy
import json
import math
import sys
import time
from collections.abc import Callable

import numpy as np
from cellwright.common.periods import SERVO_PERIOD, STREAM_PERIOD
from cellwright.control import limits as named
from cellwright.control.limits import Limits
from cellwright.control.servo import impedance as law
from cellwright.control.servo import joints as joint_law
from cellwright.control.servo.impedance import ArmState
from cellwright.control.servo.setpoint import BANDWIDTH, JERK_TIME
from cellwright.drivers.franka.library import load_library
from cellwright.drivers.franka.measurement import Measurement
from cellwright.drivers.servo import Servo
from cellwright.drivers.sim.arm import SimulatedArm
from cellwright.drivers.timing import Metronome, prepare_thread, stop_collecting_garbage
from cellwright.executive.product.folder import load_product
from cellwright.executive.product.world import build_world
from cellwright.geometry.jit import Array
from cellwright.geometry.robots.franka import FR3

TARGET_US = 100
TICKS_PER_REFERENCE = round(STREAM_PERIOD / SERVO_PERIOD)


def multiply(a: Array, b: Array) -> Array:
    x, y, z, w = a
    return np.array([[w, -z, y, x], [z, w, -x, y], [-y, x, w, z], [-x, -y, -z, w]]) @ b


def moved(pose: Array, step: Array) -> Array:
    angle = np.linalg.norm(step[3:])
    turn = np.append(step[3:] * (math.sin(angle / 2) / angle if angle else 0.5), math.cos(angle / 2))
    return np.append(pose[:3] + step[:3], multiply(turn, pose[3:]))


def between(start: Array, end: Array) -> Array:
    turn = multiply(end[3:], start[3:] * (-1, -1, -1, 1))
    sine = float(np.linalg.norm(turn[:3]))
    scale = 2 * math.atan2(sine, abs(turn[3])) / sine if sine else 2.0
    return np.append(end[:3] - start[:3], math.copysign(scale, turn[3]) * turn[:3])


def shrunk(vector: Array, linear: float, angular: float) -> Array:
    lengths = np.linalg.norm(vector.reshape(2, 3), axis=1)
    return vector / np.repeat(np.maximum(lengths / (linear, angular), 1), 3)


class PlainController:
    """What `Servo.command` computes while it follows references at full stiffness, clear of any singularity."""

    def __init__(self, arm: ArmState, limits: Limits) -> None:
        self.limits, self.joints = limits, np.array(joint_law.joint_table(FR3).tolist()).T
        self.low, self.high = np.array(limits.workspace_min), np.array(limits.workspace_max)
        self.stiffness = np.repeat([named.STIFFNESS, named.TURN_STIFFNESS], 3)
        self.point, self.last_dq, self.last_jacobian = arm.pose.copy(), arm.dq, arm.jacobian
        self.twist, self.acceleration, self.integral = np.zeros((3, 6))
        self.torque, self.residual, self.peaks = np.zeros_like(arm.q), np.zeros_like(arm.q), np.zeros(8)
        self.follow(arm.pose, np.zeros(6))
        self.command(arm)

    def follow(self, pose: Array, twist: Array) -> None:
        self.goal, self.goal_twist, self.lead = pose, twist, -STREAM_PERIOD

    def advance_setpoint(self) -> None:
        limits, share = self.limits, named.COMMANDED_SHARE
        error = between(self.point, moved(self.goal, self.goal_twist * self.lead))
        demand = BANDWIDTH**2 * error + 2 * BANDWIDTH * (self.goal_twist - self.twist)
        demand = shrunk(demand, limits.acceleration, limits.turn_acceleration)
        rate = self.acceleration + (demand - self.acceleration) * SERVO_PERIOD / JERK_TIME
        twist = shrunk(self.twist + rate * SERVO_PERIOD, share * limits.speed, share * limits.turn_speed)
        room = np.sqrt(limits.acceleration * np.maximum([self.point[:3] - self.low, self.high - self.point[:3]], 0))
        twist[:3] = np.clip(twist[:3], -room[0], room[1])
        self.acceleration, self.twist = (twist - self.twist) / SERVO_PERIOD, twist
        self.point, self.lead = moved(self.point, twist * SERVO_PERIOD), self.lead + SERVO_PERIOD

    def command(self, arm: ArmState) -> bool:
        """Updates `torque`, and says whether the arm must stop."""
        self.advance_setpoint()
        limits, q, dq, jacobian = self.limits, arm.q, arm.dq, arm.jacobian
        lower, upper, top_speed, most, deceleration, offset, rest, _ = self.joints
        mobility = jacobian @ np.linalg.inv(arm.mass)
        inertia = np.linalg.inv(mobility @ jacobian.T + law.SINGULARITY_DAMPING * np.eye(6))
        to_wrench = inertia @ mobility
        outside = arm.mass @ (dq - self.last_dq) / SERVO_PERIOD + arm.coriolis - self.torque
        self.residual += (outside - self.residual) * SERVO_PERIOD / law.OBSERVER_TIME
        contact, twist, error = to_wrench @ self.residual, jacobian @ dq, between(arm.pose, self.point)

        spring = self.stiffness * error
        if np.linalg.norm(self.twist[:3]) < law.INTEGRAL_SPEED:
            grown = self.integral + spring * SERVO_PERIOD / law.INTEGRAL_TIME
            self.integral = shrunk(grown, law.INTEGRAL_FORCE, law.INTEGRAL_MOMENT)
        wrench = shrunk(spring + self.integral, named.SPRING_SHARE * limits.force, named.SPRING_SHARE * limits.moment)
        root = (self.stiffness / inertia.diagonal()) ** 0.25
        wrench += 2 * law.DAMPING_RATIO * root * (inertia @ (root * (self.twist - twist)))
        posture = law.POSTURE_STIFFNESS * (rest - q) - law.POSTURE_DAMPING * dq
        drift = (jacobian - self.last_jacobian) @ dq / SERVO_PERIOD
        wrench += inertia @ (self.acceleration - drift) - to_wrench @ posture

        room = np.maximum(np.where(dq > 0, upper - q, q - lower), 0)
        speed_share = abs(dq) / np.clip(np.sqrt(2 * deceleration * room) - offset, joint_law.CREEP_SPEED, top_speed)
        depth = np.maximum(1 - (q - lower) / joint_law.JOINT_MARGIN, 0) - np.maximum(
            1 - (upper - q) / joint_law.JOINT_MARGIN, 0
        )
        excess = np.clip((speed_share - joint_law.JOINT_SPEED_SHARE) / (1 - joint_law.JOINT_SPEED_SHARE), 0, 1)
        protection = most * (abs(depth) * (depth - 0.2 * dq) - 0.8 * excess * np.sign(dq))
        wanted = jacobian.T @ wrench + posture + arm.coriolis + protection
        step = law.TORQUE_RATE_SHARE * FR3.torque_rate * SERVO_PERIOD
        change = np.clip(wanted, -most - arm.gravity, most - arm.gravity) - self.torque
        self.torque += change * step / max(abs(change).max(), step)
        self.last_dq, self.last_jacobian = dq, jacobian

        lengths = np.linalg.norm(np.reshape([twist, contact, error], (6, 3)), axis=1)
        motion = lengths[:4] / (limits.speed, limits.turn_speed, limits.force, limits.moment)
        workspace = abs(2 * arm.pose[:3] - self.low - self.high) / (self.high - self.low)
        joints = np.max([abs(2 * q - lower - upper) / (upper - lower), speed_share], axis=1)
        loads = [*motion, workspace.max(), *joints, (abs(self.torque + arm.gravity) / most).max()]
        self.peaks = np.maximum(self.peaks, loads)
        off_path = lengths[4] > named.TRACKING_ERROR or lengths[5] > named.TURN_TRACKING_ERROR
        return (
            off_path
            or motion[2:].max() > named.PROTECTIVE_STOP_SHARE
            or max(*motion[:2], joints[1]) > named.SPEED_STOP_SHARE
        )


class Replay:
    """A robot that reports whatever `state` is set to."""

    name, description, has_friction, paces_itself = "replay", FR3, False, False

    def __init__(self, state: ArmState) -> None:
        self.state = state

    def read(self) -> ArmState:
        return self.state

    def write(self, torque: Array) -> None:
        """The recorded motion goes on regardless."""

    def move_gripper(self, width: float, grip: bool) -> None:
        """There is none."""

    def gripper(self) -> tuple[float, bool]:
        return 0.0, False

    def recover(self) -> None:
        """It has no reflexes."""

    def close(self) -> None:
        """Nothing is held open."""


def record(ticks: int) -> tuple[Limits, list[ArmState], list[tuple[Array, Array]]]:
    """The simulated arm's states as it sways about home, and the reference at each."""
    product = load_product("ebike")
    servo = Servo(SimulatedArm(build_world(product)), product.settings.limits)
    home, sway = servo.arm.pose.copy(), np.array([0.04, 0.08, 0.04, 0.1, 0.1, 0.2])
    states, references = [], []
    for tick in range(ticks):
        phase = 3 * tick * SERVO_PERIOD
        references.append((moved(home, sway * (1 - math.cos(phase))), 3 * sway * math.sin(phase)))
        if tick % TICKS_PER_REFERENCE == 0:
            servo.setpoint.follow(*references[-1])
        servo.tick()
        states.append(copy.deepcopy(servo.arm))
    return product.settings.limits, states, references


def timed(ticks: int, work: Callable[[int], Array]) -> tuple[Array, Array]:
    """Microseconds and torques, per tick. Paced, as caches go cold between the ticks of a real loop too."""
    metronome, spent, torques = Metronome(), np.zeros(ticks), np.zeros((ticks, len(FR3.joints)))
    for tick in range(ticks):
        metronome.wait()
        began = time.perf_counter()
        torque = work(tick)
        spent[tick], torques[tick] = 1e6 * (time.perf_counter() - began), torque
    return spent, torques


def model_calls(host: str) -> Callable[[], object]:
    library = load_library()
    robot = library.Robot(host, library.RealtimeConfig.kIgnore)
    measurement, state = Measurement(robot.load_model()), robot.read_once()
    return lambda: measurement.update(state)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ticks", type=int, default=5000)
    parser.add_argument("--franka", metavar="HOST", help="also time libfranka's model, from this robot or simulator")
    parser.add_argument("--json", action="store_true", help="print the percentiles in µs as one JSON object")
    options = parser.parse_args()
    limits, states, references = record(options.ticks)

    def compiled(measure: Callable[[], object] = lambda: None) -> Callable[[int], Array]:
        robot = Replay(states[0])
        servo = Servo(robot, limits)

        def work(tick: int) -> Array:
            measure()
            robot.state = states[tick]
            if tick % TICKS_PER_REFERENCE == 0:
                servo.setpoint.follow(*references[tick])
            servo.tick()
            return servo.law.torque

        return work

    def plain(tick: int) -> Array:
        if tick % TICKS_PER_REFERENCE == 0:
            controller.follow(*references[tick])
        controller.command(states[tick])
        return controller.torque

    controller = PlainController(states[0], limits)
    versions = {"Cellwright": compiled(), "plain NumPy": plain}
    if options.franka:
        versions["Cellwright with libfranka's model"] = compiled(model_calls(options.franka))
    for note in prepare_thread():
        print(f"Note: {note}", file=sys.stderr)
    stop_collecting_garbage()
    results = {name: timed(options.ticks, work) for name, work in versions.items()}

    difference = abs(results["Cellwright"][1] - results["plain NumPy"][1]).max()
    if not difference < 1e-6:
        raise SystemExit(f"The two versions disagree by {difference:.1e} Nm, so the comparison is void.")
    figures = {name: {f"p{n}": np.percentile(spent, n) for n in (50, 99)} for name, (spent, _) in results.items()}
    if options.json:
        print(json.dumps(figures))
        return
    print(f"Work per tick in µs, over {options.ticks} ticks of a simulated motion. Target: {TARGET_US} at p99.")
    print(f"{'':36}{'p50':>6}{'p99':>6}")
    for name, figure in figures.items():
        print(f"{name:36}{figure['p50']:6.0f}{figure['p99']:6.0f}")
    print(f"The torques differ by at most {difference:.1e} Nm.")


if __name__ == "__main__":
    main()
