"""Bundled products, each broken in one ordinary way, with the words in which `check` must name the cause."""

import re
from typing import NamedTuple

from variations import TRAY, added, plunger


class Break(NamedTuple):
    product: str
    changes: list
    words: str  # a regular expression


def toml(old, new):
    return "product.toml", old, new


def cell(old, new):
    return "cell.xml", old, new


def tree(old, new):
    return "tree.xml", old, new


def box(name, size, position):
    return added(f'<geom name="{name}" type="box" size="{size}" pos="{position}"/>')


FED = "on_table = { position = [0.50, -0.08, 0.22], spread = [0.05, 0.05, 0]"
BLOCK = 'size="0.016 0.016 0.02" mass="0.08"'
WIDE_CELL = [toml("[0.75, 0.45, 0.60]", "[1.2, 0.45, 0.60]"), cell('size="0.18 0.3 0.1"', 'size="0.6 0.3 0.1"')]
WIDE_CELL += [cell('pos="0.53 0 0.1"', 'pos="0.95 0 0.1"')]
ONE_PLACE = toml(FED, "on_table = { position = [0.50, -0.08, 0.22]")
# A tray with its middle sunk, whose hull is a block.
DISH = (
    '<asset><mesh name="dish" vertex="-.05 -.05 .03  .05 -.05 .03  .05 .05 .03  -.05 .05 .03  0 0 .005  0 0 0" '
    'face="0 1 4  1 2 4  2 3 4  3 0 4  1 0 5  2 1 5  3 2 5  0 3 5"/></asset>'
)

AT_ONCE = {
    "placement outside the workspace": Break(
        "starter", [toml("[0.25, -0.45, 0.19]", "[0.25, -0.12, 0.19]")], "on_table: block .* the workspace in y"
    ),
    "table below the workspace": Break(
        "starter", [toml("-0.45, 0.19]", "-0.45, 0.25]"), toml(re.compile("put_down.*"), "")], "workspace in z"
    ),
    "placement out of reach": Break(
        "starter", [*WIDE_CELL, toml("[0.50, -0.08, 0.22], s", "[0.95, -0.08, 0.22], s")], "on_table: .*arm's reach"
    ),
    "seat outside the workspace": Break(
        "kit", [toml("[0.75, 0.45, 0.60]", "[0.75, 0.19, 0.60]")], r"seats.well: .* outside the workspace in y"
    ),
    "goal narrower than the camera's error": Break(
        "starter", [toml("[0.03, 0.03, 0.015]", "[0.03, 0.03, 0.002]")], "in_tray.block: `within` is narrower"
    ),
    "tilt narrower than the camera's error": Break(
        "starter", [toml("tilt_deg = [0, 15]", "tilt_deg = [0, 1]")], "`tilt_deg` is narrower"
    ),
    "goal that the rim meets": Break(
        "kit", [toml('well = { holds = "drum" }', 'well = { holds = "drum", within = [0.02, 0.02, 0.03] }')],
        r"kitted.well: .* unseated drum .* 1[45] mm too high",
    ),
    "goal that the table meets": Break(
        "starter", [toml("[0.03, 0.03, 0.015]", "[0.1, 0.1, 0.015]")], "unseated block .* 5 mm too low"
    ),
    "goal that the feed meets": Break(
        "starter", [toml("[0.03, 0.03, 0.015]", "[3, 3, 1.5]")], "meet it as they are fed"
    ),
    "whole lengths for half ones": Break(
        "starter", [cell(BLOCK, 'size="0.045 0.045 0.02" mass="0.08"')], "parts.block: .* too wide for fingers"
    ),
    "declared width beyond the fingers": Break("kit", [toml("width = 0.029", "width = 0.29")], "drum is too wide"),
    "parts packed too closely": Break(
        "kit",
        [toml("[0.1, 0.09, 0], yaw_spread_deg = 180, apart = 0.052", "[0.022, 0.022, 0], apart = 0.03")],
        "cube is too close to another cube .* raise `apart`",
    ),
    "part in a tight corner": Break(
        "starter",
        [ONE_PLACE, toml(", yaw_spread_deg = 30", ""), box("side", "0.002 0.04 0.02", "0.522 -0.08 0.22"),
         box("back", "0.04 0.002 0.02", "0.5 -0.058 0.22")],
        "block is too close to (side|back) for the fingers",
    ),
    "placements that overlap": Break(
        "ebike", [toml("peg = { position = [0.45, 0.22,", "peg = { position = [0.50, 0.02,")], "cap overlaps peg in"
    ),
    "placed at the table's height": Break(
        "starter", [toml("[0.50, -0.08, 0.22], s", "[0.50, -0.08, 0.2], s")], "block overlaps table by 20 mm"
    ),
    "placed in the air": Break("starter", [toml("[0.50, -0.08, 0.22], s", "[0.50, -0.08, 0.26], s")], "falls 40 mm"),
    "spread over the table's edge": Break(
        "starter",
        [cell('size="0.18 0.3 0.1"', 'size="0.18 0.2 0.1"'), cell('pos="0.53 0 0.1"', 'pos="0.53 0.09 0.1"')],
        "block falls .* lower `spread`",
    ),
    "a feed that is wider than what was taught": Break(
        "starter", [toml("spread = [0.05, 0.05, 0]", "spread = [0.15, 0.15, 0]")], "in some scenes .* lower `spread`"
    ),
    "a shelf hides the feed": Break(
        "starter", [box("shelf", "0.1 0.2 0.002", "0.8 -0.05 0.64")], "cannot see block .* a fixture is in the way"
    ),
    "a concave mesh for a tray": Break(
        "starter",
        [cell("<worldbody>", f"{DISH}<worldbody>"), cell(TRAY, '<geom type="mesh" mesh="dish" pos="0.5 0.15 0.19"/>')],
        r"cell.xml:\d+: the mesh 'dish' is concave.* <bore>",
    ),
    "a seat at the mouth of its pocket": Break(
        "kit", [toml("0.03, 0.005], grid = [3", "0.03, 0.019], grid = [3")], "seats.well: drum would hang .* 1[34] mm"
    ),
    "a camera that sees only what is far": Break(
        "starter", [toml("[simulation]\n", "[camera]\nrange = [2, 3]\n[simulation]\n")], "outside `camera.range`"
    ),
    "a height in millimetres": Break("kit", [toml("height = 0.044", "height = 44")], "give them in metres"),
    "a goal at the part's foot": Break(
        "starter", [toml("0.15, 0.225], within = [0.03", "0.15, 0.205], within = [0.03")],
        "goals.in_tray.block: where the acceptance check .* 20 mm off in z",
    ),
    "seats closer together than their pockets": Break(
        "kit", [toml("pitch = [0.07, 0]", "pitch = [0.062, 0]")], "seats.well: drum cannot be there: .* `pitch`"
    ),
    "half a height": Break(
        "kit", [toml("height = 0.044", "height = 0.022")], "parts.drum.height: this is 22 mm, but .* 44 mm high"
    ),
    "a tray that was made thicker": Break(
        "starter", [cell("0.04 0.04 0.0025", "0.04 0.04 0.012")], "block cannot be there: it would overlap tray"
    ),
}  # fmt: skip

IN_CYCLES = {
    "a weak grip": Break(
        "starter", [cell('mass="0.08"', 'mass="1.5"'), toml("[limits]", "[limits]\ngrip_force = 5")], "grip_force"
    ),
    "a part that is thinner than the taught one": Break(
        "starter", [cell("0.016 0.016 0.02", "0.008 0.008 0.02")], "skills.pick: .* on 16 mm, not on 3. mm"
    ),
    "a lid over the tray": Break(
        "starter", [box("lid", "0.06 0.06 0.004", "0.5 0.17 0.29")], "skills.place: .* lid is in the way"
    ),
    "a stiff seat": Break(
        "starter", [cell(TRAY, plunger("0.5 0.15 0.2115", "0.04 0.04 0.0025", 0.009, 35, 'contype="1"'))],
        "skills.place: .* `press`",
    ),
    "an acceptance check in another place": Break(
        "starter", [toml("[0.50, 0.15, 0.225], within = [0.02", "[0.50, 0.12, 0.225], within = [0.02"),
                    toml("[0.02, 0.02, 0.002]", "[0.02, 0.01, 0.002]")],
        "acceptance.in_tray.block: the tree calls .* a success",
    ),
    "a timeout in seconds": Break(
        "starter", [tree("<Observe/>", '<Timeout msec="30"><Observe/></Timeout>')], "Timeout .* after 30 ms"
    ),
    "a case that asks for another case's end": Break(
        "ebike", [toml(re.compile('accept = "assembled"'), 'accept = "rejected"'),
                  toml(re.compile(r'(?s)(\[\[simulation.feed\]\]\nname = "defective, s.*?)accept = "rejected"'),
                       r'\1accept = "assembled"')],
        "reached the goal '(assembled|rejected)', which suits .* the tree's branches",
    ),
    "a tree that never ends": Break(
        "starter", [tree("<Observe/>", '<Observe/><Sleep msec="3600000"/>')], r"tree.xml:\d+: .*Sleep.* broken off"
    ),
}  # fmt: skip
