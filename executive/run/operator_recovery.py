"""`cellwright recover`: clearing a stop on an operator's word."""

from collections.abc import Callable

from ...common.periods import STREAM_PERIOD
from ...drivers.client import ANSWER_TIME, DriverClient, DriverError
from ...drivers.protocol import Gripper, Recover, State

FINGER_TIME = 15.0  # s; enough for a hand to give up on a move that was stuck, and then to open
OPEN_TOLERANCE = 0.005  # m


def recover_arm(client: DriverClient, open_fingers: bool, say: Callable[[str], None]) -> None:
    before, width = client.next_state(), client.welcome.arm.hand.max_width
    requests = [Recover(reflex=True), *[Gripper(width)] * open_fingers]
    for request in requests:
        client.send(request)
    if not (state := _state_when(client, lambda state: state.commands >= before.commands + len(requests), ANSWER_TIME)):
        raise DriverError(f"the driver did not act on the request within {ANSWER_TIME:g} s; restart it")
    refusals = {rejection.request: rejection.reason for rejection in client.take_rejections()}
    problems = []
    if still := refusals.get("recover") or state.fault:
        problems.append(f"the arm is still stopped: {still}")
    else:
        say(f"Cleared: {before.fault}" if before.fault else "There was no stop to clear.")
    if open_fingers and (cause := refusals.get("gripper") or _why_not_open(client, width)):
        problems.append(f"the fingers did not open: {cause}; check the gripper")
    if problems:
        raise DriverError("\n".join(problems))


def _why_not_open(client: DriverClient, width: float) -> str | None:
    if not (state := _state_when(client, lambda state: not state.gripper_moving, FINGER_TIME)):
        return f"they have not come to rest after {FINGER_TIME:g} s"
    if state.gripper < width - OPEN_TOLERANCE:
        return f"they stopped at {1000 * state.gripper:.0f} mm of {1000 * width:.0f} mm"
    return None


def _state_when(client: DriverClient, condition: Callable[[State], bool], seconds: float) -> State | None:
    states = (client.next_state() for _ in range(round(seconds / STREAM_PERIOD)))
    return next(filter(condition, states), None)
