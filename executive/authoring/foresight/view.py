"""Whether the simulated camera can find the parts where the feed lays them, and where they end."""

from collections.abc import Iterable

from ....drivers.sim.cell import SimulatedCell
from ....drivers.sim.drawing import Drawing
from ....geometry.pose import Pose
from ....geometry.scene import kind_of
from ...cell.sight import Sight, Stance
from ...cell.viewpoints import Viewpoints, Wanted
from ...product.folder import Product
from .findings import Findings, place
from .layouts import fed_places, finished_scenes


def check_view(product: Product, cell: SimulatedCell, drawing: Drawing, findings: Findings) -> None:
    """A place is in view if it is so with the hand at home, or at any viewpoint."""
    settings, camera, arm = product.settings, product.simulation().camera, cell.world.dynamics.arm
    sight = Sight(cell.camera.setup, arm, list(settings.parts), drawing.fixtures, drawing.shapes)
    at_home = Stance(cell.world.joint_angles(), arm.hand.max_width)
    viewpoints = Viewpoints(sight, settings.limits, settings.home.pose())

    def all_in_view(kind: str, poses: Iterable[Pose]) -> bool:
        views = (Wanted([], [kind], pose.point()[None]) for pose in poses)
        return all(viewpoints.share_in_view(at_home, view, []) or viewpoints.any_shows(at_home, view) for view in views)

    for fed in fed_places(product):
        kind = kind_of(fed.part)
        look_in, where = settings.parts[kind].look_in, f"{kind} at the placement '{fed.placement}'"
        if look_in and look_in.excess(kind, {kind: fed.poses[0]})[0] > 1:
            cause = f"{where} is outside its `look_in`, so no cycle takes it; move or widen that"
            findings.add(("parts", kind, "look_in"), fed.placement, cause)
        if not all_in_view(kind, fed.poses):
            findings.add(
                fed.keys, "place", f"the {camera} camera cannot see {where}, or not all over it; move one of them"
            )
    for scene in finished_scenes(product, 1):
        for part in scene.regions:
            if not all_in_view(kind := kind_of(part), [pose := scene.poses[part]]):
                cause = f"the {camera} camera cannot see {kind} where it ends, at {place(pose.position)}"
                remedy = "so it is only believed to be there; move the camera, or what is in its way"
                findings.add(scene.keys(part), "view", f"{cause}, {remedy}", certain=False)
