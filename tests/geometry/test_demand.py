"""Goals that bound yaw, and goals over several parts."""

import math

import numpy as np
import pytest
from cellwright.geometry import Pose, Region
from cellwright.geometry.demand import Demand

SEATS = tuple(Region(position=(0.1 * n, 0, 0)) for n in range(4))


@pytest.mark.parametrize("symmetry", [1, 2, 3, 4])
def test_a_yaw_is_met_if_any_turn_that_looks_alike_meets_it(symmetry):
    rng = np.random.default_rng(symmetry)
    for low, span, yaw in rng.uniform((-180, 1, -180), (180, 80, 180), (200, 3)):
        alike = [yaw + 360 * n / symmetry for n in range(-2 * symmetry, 2 * symmetry + 1)]
        poses = {"key": Pose.from_euler((0, 0, 0), (0, 0, math.radians(yaw)))}
        excess, _ = Region(yaw_deg=(low, low + span), symmetry=symmetry).excess("key", poses)
        assert (excess <= 1) == any(low <= turn <= low + span for turn in alike)


@pytest.mark.parametrize("seed", range(20))
def test_every_any_and_so_many_are_counted_as_by_hand(seed):
    rng = np.random.default_rng(seed)
    spots = rng.integers(0, 6, rng.integers(0, 6))  # 4 and 5 are beside the seats
    poses = {f"cube#{n + 1}": Pose(0.1 * spot + rng.uniform(-0.005, 0.005)) for n, spot in enumerate(spots)}
    poses["drum#1"], filled = Pose(), len(set(spots) - {4, 5})

    def holds(**demand):
        return Demand("cube", SEATS, tuple("abcd"), **demand).excess("pocket", poses)[0] <= 1

    assert [holds(wanted=n) for n in (1, 2, 4)] == [filled >= n for n in (1, 2, 4)]
    assert (holds(), holds(least=3)) == (filled == len(spots), filled == len(spots) >= 3)
    in_bin = Demand("cube", (Region(position=(0, 0, 0), within=(0.35, 1, 1)),))
    assert (in_bin.excess("cube", poses)[0] <= 1) == all(spots < 4)
