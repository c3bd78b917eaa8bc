"""Whether the simulated camera can find the parts where the feed lays them."""

import numpy as np

from ...common.errors import InputError
from ...drivers.sim.cell import SimulatedCell
from ...drivers.sim.drawing import Drawing
from ...geometry.pose import Pose
from ..cell.sight import Sight, Stance
from ..cell.viewpoints import Viewpoints, Wanted
from ..product.folder import Product
from ..product.world import drawing_of

DRAWS = [(0, 0, 0, 0), *((x, y, 0, 0) for x in (-1, 1) for y in (-1, 1))]  # a placement's middle and corners


def placements_out_of_sight(product: Product, cell: SimulatedCell) -> list[InputError]:
    """Those outside `look_in`, and those of which the camera misses some, at home and from every viewpoint."""
    settings, simulation, arm = product.settings, product.simulation(), cell.world.dynamics.arm
    drawing = drawing_of(product) or Drawing()
    sight = Sight(cell.camera.setup, arm, list(settings.parts), drawing.fixtures, drawing.shapes)
    home, at_home = settings.home.pose(), Stance(cell.world.joint_angles(), arm.hand.max_width)
    viewpoints, problems = Viewpoints(sight, settings.limits, home), []
    fed = {(part, name) for case in simulation.feed for part, names in case.place.items() for name in names}
    for part, name in sorted(fed):
        placement = simulation.placements[name]
        base = next((simulation.placements[n].pose(np.zeros(4)) for p, n in sorted(fed) if p == placement.on), Pose())
        poses = [base @ placement.pose(np.array(draw)) for draw in DRAWS]
        views = [Wanted([], [part], pose.point()[None]) for pose in poses]
        look_in, where = settings.parts[part].look_in, f"{part} at the placement '{name}'"
        if look_in and look_in.excess(part, {part: poses[0]})[0] > 1:
            problems.append(f"{where} is outside its `look_in`, so no cycle takes it; move or widen that")
        if not all(viewpoints.share_in_view(at_home, v, []) or viewpoints.any_shows(at_home, v) for v in views):
            problems.append(f"the {simulation.camera} camera cannot see {where}, or not all over it; move one of them")
    return [InputError(cause, product.folder / "product.toml") for cause in problems]
