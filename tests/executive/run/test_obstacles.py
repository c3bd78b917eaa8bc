"""Cells that have changed since the skills were taught, through the command line."""

import json
import re
import shutil

import pytest
from running import cellwright, driver, every_entry
from variations import ONE_ATTEMPT, TAUGHT_PACE, added, changed, only_cycle

WATCHED = "product.toml", "[simulation]\n", '[simulation]\nuntouchable = ["wall"]\n'
IN_ONE_PLACE = "product.toml", "spread = [0.05, 0.05, 0], yaw_spread_deg = 30", "yaw_spread_deg = 0"


def wall(size, position):
    return added(f'<geom name="wall" type="box" size="{size}" pos="{position}"/>')


BETWEEN = wall("0.15 0.005 0.05", "0.55 0.06 0.25")


def logged(folder, *options):
    """The cycle, and its events by topic."""
    cycle, events = only_cycle(folder, "--cycles", 1, "--log", folder / "run.mcap", *options), {}
    for entry in every_entry(folder / "run.mcap"):
        events.setdefault(entry.topic, []).append(entry.event)
    return cycle, events


@pytest.mark.parametrize("pace", [[], [TAUGHT_PACE]], ids=["quickest", "taught"])
def test_the_hand_goes_over_a_new_wall_and_tells_its_detour(tmp_path, pace):
    cycle, events = logged(changed("starter", tmp_path, BETWEEN, WATCHED, *pace))
    assert (cycle["verified"], cycle["retries"]) == (True, 0)
    assert 0.33 < max(z for motion in events["motion"] for detour in motion["detours"] for _, _, z in detour) < 0.38


def test_the_simulator_counts_contact_with_a_wall_that_the_executive_was_not_told_of(tmp_path):
    untold = changed("starter", tmp_path / "untold", ONE_ATTEMPT)
    (untold / "cell.xml").unlink()
    with driver(changed("starter", tmp_path, BETWEEN, WATCHED), "--fast") as real:
        done = cellwright("run", untold, "--driver", real.address, "--cycles", 2, "--json")
    assert done.stderr.count("there is no cell.xml, so no motion is checked") == 1
    for cycle in json.loads(done.stdout)["cycles"]:
        assert (cycle["verified"], bool(re.match(r"\w+ touched wall for \d+ ms", cycle["verdict"]))) == (False, True)


def test_an_untouchable_that_is_not_drawn_is_refused(tmp_path):
    done = cellwright("check", changed("starter", tmp_path, WATCHED))
    assert (done.returncode, "`untouchable`" in done.stdout + done.stderr) == (1, True)


@pytest.mark.parametrize(
    "blocking",
    [wall("0.06 0.06 0.004", "0.5 0.17 0.29"), wall("0.3 0.002 0.5", "0.55 0.102 0.5")],
    ids=["lid", "partition"],
)
def test_with_no_way_to_the_seat_the_part_is_not_even_taken(tmp_path, blocking):
    cycle = only_cycle(changed("starter", tmp_path, blocking, WATCHED, ONE_ATTEMPT), "--cycles", 1, "--camera", "ideal")
    assert (cycle["status"], cycle["skills"], "touched" in cycle["verdict"]) == ("failure", [], False)
    assert cycle["reason"].startswith("place has no free way: wall is in the way of")


def test_beside_a_low_wall_the_fingers_open_less_far(tmp_path):
    beside = wall("0.005 0.05 0.015", "0.55 -0.08 0.215")
    cycle, events = logged(changed("starter", tmp_path, beside, WATCHED, IN_ONE_PLACE, TAUGHT_PACE))
    before_the_grip = next(a for a, b in zip(events["state"], events["state"][1:]) if b["gripping"])
    assert (cycle["verified"], cycle["retries"], 0.04 < before_the_grip["gripper"] < 0.06) == (True, 0, True)


@pytest.mark.parametrize("pace", [[], [TAUGHT_PACE]], ids=["quickest", "taught"])
def test_closer_still_the_block_is_taken_from_its_other_sides_and_turned_back(tmp_path, pace):
    beside = wall("0.005 0.05 0.015", "0.528 -0.08 0.215")
    cycle, events = logged(changed("starter", tmp_path, beside, WATCHED, IN_ONE_PLACE, *pace))
    wrist = [state["q"][6] for state in events["state"] if state["gripping"]]
    assert (cycle["verified"], cycle["retries"], abs(wrist[0] - wrist[-1]) > 0.9) == (True, 0, True)


def test_a_block_that_is_fenced_in_gives_way_to_another(tmp_path):
    fence = (
        '<replicate count="4" euler="0 0 90"><geom type="box" size="0.003 0.028 0.012" pos="0.025 0 0"/></replicate>'
    )
    spare = "\n[simulation.leftovers.block]\nmost = 1\nplace = ['spare']\n"
    folder = changed(
        "starter",
        tmp_path,
        added(f'<body name="wall" pos="0.5 -0.08 0.212">{fence}</body>'),
        WATCHED,
        IN_ONE_PLACE,
        (
            "product.toml",
            "\n# The cases that",
            f"spare = {{ position = [0.55, -0.02, 0.22] }}\n{spare}\n# The cases that",
        ),
    )
    # The feed lays the other one for the second seed only.
    alone, with_another = (only_cycle(folder, "--cycles", 1, "--seed", seed) for seed in (0, 3))
    assert alone["reason"].startswith("pick has no free way: wall is in the way of the fingers")
    assert (with_another["status"], with_another["retries"], "touched" in with_another["verdict"]) == (
        "success",
        0,
        False,
    )


PICK_ONLY = """<root BTCPP_format="4"><BehaviorTree ID="Cycle"><Sequence>
  <Observe/><PlanSkills skills="pick"/><ExecutePlan/>
</Sequence></BehaviorTree></root>"""
SLANTED = """
[skills.pick.slanted]
recordings = 6
place = { block = "anywhere" }
waypoints = [
    { frame = "block", position = [0, 0.06, 0.06], approach = [0, -1, -1], scatter = 0.002 },
    { frame = "block", position = [0, 0, 0.005], approach = [0, -1, -1], speed = 0.2, gripper = "close" },
]
"""


def test_under_a_shelf_another_branch_is_taken(tmp_path):
    taught = (
        ("teacher.toml", "\n[skills.place", f"{SLANTED}\n[skills.place"),
        ("tree.xml", re.compile("(?s).+"), PICK_ONLY),
    )
    folder = changed("starter", tmp_path, *taught, IN_ONE_PLACE)
    shutil.rmtree(folder / "demos" / "pick")
    assert cellwright("teach", folder).returncode == 0
    for name, at in (("left", "0.5 -0.14 0.3"), ("right", "0.5 0 0.27")):
        copy = shutil.copytree(folder, tmp_path / name)
        file, old, new = wall("0.1 0.045 0.003" if name == "left" else "0.1 0.02 0.003", at)
        (copy / file).write_text((copy / file).read_text().replace(old, new))
        cycle, events = logged(copy, "--camera", "ideal")
        assert (cycle["status"], events["skill"][-1]["label"] == "hand down") == ("success", name == "right")
