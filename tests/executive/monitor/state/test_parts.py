import msgspec
import pytest
from cellwright.executive.monitor.events import MALFORMED
from cellwright.executive.monitor.state.run_state import RunState
from monitor_kit import POSE, belief, beliefs, camera, run, state


def cell_after(description, *timed):
    run_state = RunState()
    for time, event in [(0.0, description), *timed]:
        run_state.hear(time, *event)
    return msgspec.to_builtins(run_state.sections["cell"]())


def hand_at(x):
    return state(pose=[x, *POSE[1:]])


def observation(part):
    return "observation", {"part": part, "pose": POSE, "attributes": {}}


@pytest.mark.parametrize("order", [1, -1])
def test_beliefs_are_paired_with_the_hand_of_their_own_tick(order):
    tick = [(0.02, beliefs(belief("cap", "held"))), (0.02, hand_at(0.2))][::order]
    cell = cell_after(run(camera=camera()), (0.0, hand_at(0.1)), *tick, (0.04, hand_at(0.3)))
    assert (cell["hand"][0], cell["arm"]["pose"][0]) == (0.2, 0.3)


def test_ages_run_on_between_beliefs_and_observations_add_no_part():
    told = beliefs(belief("cap", "hidden", age=2.0), belief("cap", "held", chosen=False))
    cell = cell_after(run(camera=camera()), (1.0, told), (1.5, observation("peg")))
    assert [(part["part"], part["age"]) for part in cell["parts"]] == [("cap", 2.5), ("cap", 0.0)]


def test_a_log_without_beliefs_has_its_parts_from_the_observations():
    cell = cell_after(run(), (0.0, observation("cap")), (1.0, observation("peg")))
    assert [(part["part"], part["state"]) for part in cell["parts"]] == [("cap", "not seen"), ("peg", "seen")]


def test_malformed_beliefs_are_refused_and_leave_the_last_in_place():
    run_state = RunState()
    run_state.hear(0, *beliefs(belief("cap")))
    with pytest.raises(MALFORMED):
        run_state.hear(0, *beliefs(belief("peg", pose=[1])))
    assert [part.part for part in run_state.sections["cell"]()["parts"]] == ["cap"]
