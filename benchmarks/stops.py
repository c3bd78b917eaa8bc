"""How soon each kind of stop takes the load off, through a driver process that runs in real time.

A client process presses a held block on a fixture with about 40 N, and is then stopped. The force is that of MuJoCo's
contacts. Time counts from the last reference, or from the protective stop. Pause and Ctrl-C send `stop`.
"""

import argparse
import itertools
import multiprocessing
import os
import signal
import sys
from contextlib import closing, suppress
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
from cellwright.common.periods import SERVO_PERIOD, STREAM_PERIOD
from cellwright.control.limits import Limits
from cellwright.control.servo.impedance import INTEGRAL_FORCE
from cellwright.drivers import DriverClient, DriverError, protocol
from cellwright.drivers.driver import Driver
from cellwright.drivers.servo import Servo
from cellwright.drivers.sim.arm import SimulatedArm
from cellwright.drivers.transport import Endpoint

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from pressing import GAP, holds_block, true_force, world_with_block_in_hand

KINDS = ("stop", "bye", "killed", "frozen", "quiet", "rejected", "protective", "driver ends")
DIRECTIONS = {"down": (0, 0, -1), "sideways": (0, 1, 0)}
PRESS, TARGET_FORCE, TARGET_TIME = 42.0, 5.0, 1.0  # N, N, s
SPEED, PRESSING_TIME, WATCHING_TIME = 0.06, 0.5, 1.5  # m/s, s, s


def serve(arm: str, pipe: Connection) -> None:
    """Sends its address, and later the force of the press, the time to the target, the last force and the grip."""
    world, signals, forces, stopped_at = world_with_block_in_hand(arm), [], [], 0
    servo = Servo(SimulatedArm(world), Limits())
    signal.signal(signal.SIGTERM, lambda *_: signals.append(True))
    command = servo.command

    def command_and_note() -> None:
        nonlocal stopped_at
        if servo.mode == "following" and servo.setpoint.age < STREAM_PERIOD / 10:
            stopped_at = len(forces)
        command()
        forces.append(true_force(world))

    def should_end() -> bool:
        return bool(signals) or (servo.time - stopped_at * SERVO_PERIOD > WATCHING_TIME and stopped_at > 0)

    servo.command = command_and_note
    with closing(Endpoint("tcp://127.0.0.1:*", None, serve=True)) as endpoint:
        pipe.send(endpoint.address)
        Driver(servo, endpoint, ["block"], protocol.CameraSetup()).serve(should_end)
    after = np.array(forces[stopped_at:])
    seconds = (np.nonzero(after >= TARGET_FORCE)[0].max(initial=-1) + 1) * SERVO_PERIOD
    pipe.send((np.mean(forces[stopped_at - 200 : stopped_at]), seconds, after[-1], holds_block(world)))


def press(address: str, driver: int, kind: str, direction: str, stiffness: float) -> None:
    with DriverClient(address) as client:
        first = state = client.next_state()
        # Without joint friction, the integral works only at full stiffness.
        integrates = stiffness == 2000 or client.welcome.arm.joints[0].friction > 0
        depth = GAP + (PRESS - INTEGRAL_FORCE * integrates) / stiffness + (kind == "protective")
        for seq in itertools.count():
            if (elapsed := state.time - first.time) > depth / SPEED + PRESSING_TIME or state.fault:
                break
            position = first.setpoint[:3] + min(SPEED * elapsed, depth) * np.array(DIRECTIONS[direction])
            pose = (*position.tolist(), *first.setpoint[3:])
            client.send(protocol.Reference(seq, state.time, pose, (0.0,) * 6, stiffness))
            state = client.next_state()
        if kind == "bye":
            return
        if kind == "stop":
            client.send(protocol.Stop())
        elif kind == "rejected":
            client.send(protocol.Reference(0, state.time, state.setpoint, (0.0,) * 6))
        elif kind == "driver ends":
            os.kill(driver, signal.SIGTERM)
        elif kind in ("killed", "frozen"):
            os.kill(os.getpid(), signal.SIGKILL if kind == "killed" else signal.SIGSTOP)
        with suppress(DriverError):
            while True:
                client.next_state()


def trial(arm: str, kind: str, direction: str, stiffness: float) -> tuple[float, float, float, bool]:
    processes = multiprocessing.get_context("fork")
    ours, theirs = processes.Pipe()
    driver = processes.Process(target=serve, args=(arm, theirs), daemon=True)
    driver.start()
    theirs.close()
    client = processes.Process(target=press, args=(ours.recv(), driver.pid, kind, direction, stiffness))
    client.start()
    try:
        if not ours.poll(60):
            raise SystemExit("the driver did not end")
        return ours.recv()
    finally:
        for process in (client, driver):
            process.kill()
            process.join()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--arms", nargs="+", choices=("ideal", "fr3"), default=("ideal", "fr3"))
    options, missed = parser.parse_args(), False
    print(
        f"| Stop | Arm | Pressed with, N | Under {TARGET_FORCE:g} N after, s | Left, N | Part held |\n"
        + "|---" * 6
        + "|"
    )
    for kind, arm in itertools.product(options.kinds, options.arms):
        trials = [trial(arm, kind, direction, stiffness) for direction in DIRECTIONS for stiffness in (2000, 800)]
        pressed, seconds, left, held = np.array(trials).T
        missed |= seconds.max() > TARGET_TIME or left.max() >= TARGET_FORCE or not held.all()
        worst = f"{pressed.min():.0f} to {pressed.max():.0f} | {seconds.max():.2f} | {left.max():.1f}"
        print(f"| {kind} | {arm} | {worst} | {held.sum():.0f} of {len(held)} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
