"""The scripted teacher saves no take that went wrong."""

import math
import shutil

import pytest
from broken_products import BLOCK, cell, toml
from cellwright.common.errors import InputError
from cellwright.executive import load_product
from cellwright.executive.authoring.full_check import CheckOptions, check_product
from cellwright.executive.authoring.teaching_by_script import record_scripted
from variations import TRAY, added, changed


def teacher(old, new):
    return "teacher.toml", old, new


def taught(folder, skill):
    """What `teach` says, apart from its last line."""
    said = []
    shutil.rmtree(folder / "demos" / skill)
    record_scripted(load_product(folder), skill, folder / "demos", 0, 0.002, said.append)
    return said[:-1]


def refusal(folder, skill):
    """The cause, and the line that it points to."""
    with pytest.raises(InputError) as refused:
        taught(folder, skill)
    assert not (folder / "demos" / skill).exists()
    return refused.value.cause, (folder / "teacher.toml").read_text().split("\n")[refused.value.line - 1]


GRIP, RELEASE = 'gripper = "close"', 'gripper = "open"'
SLIPPERY = cell('mass="0.08"', 'mass="2.5"'), toml("[limits]", "[limits]\ngrip_force = 5")


@pytest.mark.parametrize(
    ("skill", "changes", "words", "line"),
    [
        ("pick", [teacher("[0, 0, 0.005]", "[0, 0, 0.05]")], "waypoint 2, the fingers do not grip block", GRIP),
        ("place", [teacher("[0, 0, 0.005]", "[0, 0, 0.05]")], "waypoint 2 of pick.from_above, the fingers do", GRIP),
        ("place", SLIPPERY, "waypoint 1, block falls out of the fingers", "shift = [0, 0, 0.05]"),
        ("place", [teacher("[0.50, 0.15, 0.225]", "[0.50, 0.18, 0.225]")], "waypoint 3, block does not reach", RELEASE),
        ("place", [cell(TRAY, "")], "waypoint 3, block does not reach its seat: block is 5 mm off in z", RELEASE),
        ("place", [teacher("[0.50, 0.15, 0.225]", "[0.50, 0.304, 0.225]")], "waypoint 3, block falls over", RELEASE),
        ("place", [teacher("[0.50, 0.15, 0.225]", "[0.60, 0.15, 0.24]")], "block falls 20 mm, and ends at", RELEASE),
    ],
    ids=["missed", "missed before", "dropped", "beside", "no tray", "over the edge", "let go early"],
)
def test_a_take_that_goes_wrong_is_refused_at_its_waypoint(tmp_path, skill, changes, words, line):
    cause, text = refusal(changed("starter", tmp_path, *changes), skill)
    assert (words in cause, line in text) == (True, True), cause


def test_a_part_that_is_set_down_where_nothing_wants_it_is_only_a_warning(tmp_path):
    said = taught(changed("starter", tmp_path, teacher("[0.50, 0.15, 0.225]", "[0.60, 0.15, 0.22]")), "place")
    assert said and all("ends at (0.60, 0.15, 0.22), in no goal" in warning for warning in said)


def test_closed_fingers_may_push_a_part(tmp_path):
    close = '{ frame = "block", position = [0, 0, 0.005], approach = [0, 0, -1], speed = 0.2, gripper = "close" },'
    push = close.replace("[0, 0, 0.005]", "[0, -0.05, 0]") + "\n{ shift = [0, 0.05, 0], speed = 0.1 },"
    folder = changed("starter", tmp_path, teacher("[0, 0, 0.075]", "[0, -0.05, 0.075]"), teacher(close, push))
    assert taught(folder, "pick") == []


def ring(inner, outer, half):
    """A mesh of 12 sides, as MJCF."""
    turns = [(math.cos(n * math.tau / 12), math.sin(n * math.tau / 12)) for n in range(12)]
    rims = [(outer, -half), (outer, half), (inner, half), (inner, -half)]
    corners = [value for x, y in turns for radius, z in rims for value in (radius * x, radius * y, z)]
    quads = [[4 * (n % 12) + k % 4 for n, k in ((i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1))]
             for i in range(12) for j in range(4)]  # fmt: skip
    faces = [corner for a, b, c, d in quads for corner in (a, b, c, a, c, d)]
    return (
        f'<asset><mesh name="ring" vertex="{" ".join(map(str, corners))}" face="{" ".join(map(str, faces))}"/></asset>'
    )


def test_a_ring_that_collides_as_a_solid_is_named_by_both_commands_until_it_is_a_bore(tmp_path):
    post = added('<geom name="post" type="cylinder" pos="0.5 0.15 0.215" size="0.004 0.01"/>')
    shape = cell("<worldbody>", ring(0.006, 0.016, 0.02) + "<worldbody>")
    mesh = cell(f'type="box" {BLOCK}', 'type="mesh" mesh="ring" mass="0.08"')
    folder = changed("starter", tmp_path, post, shape, mesh)
    [problem] = check_product(folder, CheckOptions(), print).problems
    assert ("'ring' is concave" in problem.cause, "overlaps post" in problem.cause) == (True, True)
    assert "'ring' is concave" in refusal(folder, "place")[0]

    bore = '<bore diameter="0.012" outside="0.032" depth="0.04"/><geom contype="0" conaffinity="0" type="mesh"'
    mended = changed("starter", tmp_path / "mended", post, shape, mesh, cell('<geom type="mesh"', bore))
    assert taught(mended, "place") == []
    assert check_product(mended, CheckOptions(rounds=0), print).problems == []
