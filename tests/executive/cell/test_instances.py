"""Several of a kind, seen by a scripted camera."""

from dataclasses import replace

import pytest
from cellwright.executive import load_models, load_product
from scripted_cell import ScriptedCell

TRAY = ("tray", (0.52, 0.16, 0.205))
PLACES = [(0.46, -0.2, 0.217), (0.52, -0.2, 0.217), (0.58, -0.1, 0.217)]


@pytest.fixture(scope="module")
def any_number():
    kit = load_product("kit")
    parts = {**kit.settings.parts, "cube": replace(kit.settings.parts["cube"], count="any")}
    return replace(kit, settings=replace(kit.settings, parts=parts)), load_models(kit)


def test_each_keeps_its_number_when_one_is_moved_and_another_comes(any_number):
    def scene(time):
        places = [PLACES[0], PLACES[1] if time < 2 else (0.5, -0.1, 0.217), *[PLACES[2]] * (time > 4)]
        return [TRAY, *(("cube", place) for place in places)]

    rig, seen = ScriptedCell(*any_number, scene), []
    for _ in range(3):
        rig.run(1.9)
        seen.append({name: (round(p.x, 2), round(p.y, 2)) for name, p in rig.cell.scene().parts.items() if "#" in name})
    still, moved = sorted(seen[0], key=seen[0].get)
    assert seen[1] == {still: (0.46, -0.2), moved: (0.5, -0.1)}
    assert (seen[2].items() > seen[1].items(), len(seen[2])) == (True, 3)


def test_every_is_not_met_before_they_have_been_counted(any_number):
    rig, pocket = ScriptedCell(*any_number, lambda time: [TRAY]), any_number[0].settings.goals["kitted"]["pocket"]
    goal = {"cube": replace(pocket, demand=replace(pocket.demand, wanted=None, least=0))}
    rig.run(0.1)
    assert rig.cell.shortfall(goal) == "not every cube has been seen"
    rig.run(3)
    assert rig.cell.shortfall(goal) is None
