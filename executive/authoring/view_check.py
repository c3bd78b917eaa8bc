"""Whether the simulated camera can see the parts where the feed lays them."""

import numpy as np

from ...common.errors import InputError
from ...drivers.sim.cell import SimulatedCell
from ..cell.sight import Sight, Stance
from ..cell.viewpoints import Viewpoints, Wanted
from ..product.folder import Product
from ..product.world import drawing_of


def placements_out_of_sight(product: Product, cell: SimulatedCell) -> list[InputError]:
    """Those whose middle the camera sees neither with the arm at home nor with the hand at any viewpoint."""
    settings, simulation, arm = product.settings, product.simulation(), cell.world.dynamics.arm
    sight = Sight(cell.camera.setup, arm, list(settings.parts), *drawing_of(product))
    home, at_home = settings.home.pose(), Stance(cell.world.joint_angles(), arm.hand.max_width)
    viewpoints, problems = Viewpoints(sight, settings.limits, home), []
    fed = {(part, name) for case in simulation.feed for part, names in case.place.items() for name in names}
    for part, name in sorted(fed):
        wanted = Wanted([], [part], simulation.placements[name].pose(np.zeros(4)).point()[None])
        if not (viewpoints.share_in_view(at_home, wanted, []) or viewpoints.any_shows(at_home, wanted)):
            cause = f"the {simulation.camera} camera cannot see {part} at the placement '{name}', wherever the arm is"
            problems.append(InputError(f"{cause}; move the placement, or [camera]", product.folder / "product.toml"))
    return problems
