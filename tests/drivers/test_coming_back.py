"""An arm that is outside the workspace may only come back, slowly."""

import numpy as np
import pytest
from cellwright.control import Limits
from cellwright.control.servo.setpoint import Setpoint
from cellwright.drivers.guard import check_reference
from cellwright.drivers.protocol import Reference
from pressing import Press

LIMITS = Limits(workspace_min=(0.25, -0.4, 0.1), workspace_max=(0.4, 0.4, 0.6))
OUTSIDE = np.array([0.5, 0, 0.4, 1, 0, 0, 0.0])


def test_only_a_slow_reference_that_leads_inwards_is_accepted():
    servo = Press(LIMITS, "ideal").servo

    def verdict(shift, twist=(0.0,) * 6):
        pose = servo.setpoint.point[:7] + np.array([*shift, 0, 0, 0, 0])
        return check_reference(Reference(1, servo.time, tuple(pose), twist), servo, 0) or "accepted"

    assert verdict((0, 0, 0)) == verdict((-0.01, 0, 0)) == verdict((-0.01, 0.01, 0.01)) == "accepted"
    for shift in ((0.005, 0, 0), (0, 0.005, 0), (-0.002, 0, 0.02)):
        assert verdict(shift).startswith("outside the workspace")
    for twist in ((-0.2, 0, 0, 0, 0, 0), (0, 0, 0, 0, 0, 1)):
        assert verdict((-0.01, 0, 0), twist).startswith("too fast")


@pytest.mark.parametrize("seed", range(8))
def test_whatever_it_follows_the_setpoint_goes_slowly_and_inwards(seed):
    rng, setpoint = np.random.default_rng(seed), Setpoint(OUTSIDE, LIMITS)
    for _ in range(40):
        setpoint.follow(setpoint.point[:7] + np.append(rng.normal(0, 0.03, 3), np.zeros(4)), rng.normal(0, 0.5, 6))
        for _ in range(20):
            setpoint.advance()
            inward, along, turn = -setpoint.twist[0], setpoint.twist[1:3], setpoint.twist[3:]
            assert np.linalg.norm(along) <= 3 * inward + 1e-9
            assert np.linalg.norm(setpoint.twist[:3]) <= 0.1 + 1e-9
            assert np.linalg.norm(turn) <= 0.25 + 1e-9
    assert setpoint.point[0] < OUTSIDE[0] - 0.002
