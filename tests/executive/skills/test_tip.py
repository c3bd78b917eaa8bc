import numpy as np
import pytest
from cellwright.executive import load_product
from cellwright.executive.product.world import drawing_of
from cellwright.executive.skills.tip import tip_of
from cellwright.geometry import Pose

# Held from above, 10 mm over its middle, and seen a degree off.
IN_HAND, AXIS = Pose(0, 0, 0.01, 1, 0, 0, 0).moved(turn=(0.017, 0, 0)), np.array([0, 0, 1.0])


@pytest.mark.parametrize(
    ("kind", "reach", "radius", "hollow", "cornered"),
    [
        ("round_8", 0.035, 0.004, False, False),
        ("bar_16", 0.035, 0.005, False, True),
        ("gear_60", 0.02, 0.00505, True, False),
    ],
)
def test_the_leading_face_is_read_from_the_drawing(kind, reach, radius, hollow, cornered):
    tip = tip_of(IN_HAND, AXIS, drawing_of(load_product("taskboard")).shapes[kind], 0.0, 0.0, 1)
    assert (*tip.centre, tip.radius) == pytest.approx((0, 0, reach, radius), abs=1e-5)
    assert (tip.hollow, tip.cornered) == (hollow, cornered)


def test_without_a_drawing_the_declared_sizes_stand_in():
    tip = tip_of(IN_HAND, AXIS, [], 0.05, 0.008, 2)
    assert (*tip.centre, tip.radius) == pytest.approx((0, 0, 0.035, 0.004))
    assert (tip.hollow, tip.cornered) == (None, True)
