import numpy as np
import pytest
from cellwright.drivers.protocol import CameraSetup
from cellwright.drivers.vision.markers import Marker
from cellwright.executive.cell.sight import Sight, Stance
from cellwright.geometry.pose import Pose
from cellwright.geometry.robots.franka import PANDA
from cellwright.geometry.sight.rays import COVERED, VISIBLE
from cellwright.geometry.sight.shapes import box

ABOVE = tuple(Pose.pointing((0.5, 0.5, 1), (0, 0, -1), (1, 0, 0)).array.tolist())
STANCE = Stance(np.array([joint.rest for joint in PANDA.joints]), 0.08)


def shares(roof, facing=(0, 0, 1), *, reads_markers=True):
    """Of a bar with a marker at one end, under a roof that reaches from and to those places along it."""
    markers = {"bar": [Marker(id=0, size=0.02, position=(0.08, 0, 0.01), facing=facing)]}
    fixtures = [box((np.ptp(roof) / 2, 0.05, 0.001)) + np.array((0.5 + np.mean(roof), 0.5, 0.015))]
    setup = CameraSetup(pose=ABOVE, reads_markers=reads_markers)
    sight = Sight(setup, PANDA, ["bar"], fixtures, {"bar": [box((0.1, 0.015, 0.01))]}, markers)
    return sight.of_places(STANCE, ["bar"], Pose(0.5, 0.5, 0).point()[None])[0]


def test_a_part_is_in_sight_if_and_only_if_a_whole_marker_is():
    assert shares((-0.11, 0.05))[VISIBLE] == shares((0.085, 0.11))[COVERED] == 1
    assert shares((-0.11, 0.05), reads_markers=False)[VISIBLE] == pytest.approx(0.25, abs=0.2)


def test_a_part_that_turns_its_markers_away_is_not_excused_as_covered():
    assert shares((0.2, 0.3), facing=(0, 0, -1))[VISIBLE] == pytest.approx(1)
