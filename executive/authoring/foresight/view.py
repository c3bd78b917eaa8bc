"""Whether the simulated camera can find the parts where the feed lays them, and where they end."""

from collections.abc import Sequence

from msgspec.structs import replace

from ....common.words import place
from ....drivers.protocol import CameraSetup
from ....drivers.sim.cell import SimulatedCell
from ....drivers.sim.drawing import Drawing
from ....geometry.pose import Pose
from ....geometry.scene import kind_of
from ....geometry.sight.shapes import Solid
from ...cell.sight import Sight, Stance
from ...cell.viewpoints import Viewpoints, Wanted
from ...product.folder import Product
from .findings import Findings
from .layouts import fed_places, finished_scenes

_OUT_OF_VIEW = "it is outside the picture; turn or move the camera, or widen `camera.field_of_view_deg`"


class _View:
    """A place is in view if it is so with the hand at home, or at any viewpoint."""

    def __init__(self, product: Product, cell: SimulatedCell, drawing: Drawing) -> None:
        self._settings, self._drawing, self._setup = product.settings, drawing, cell.camera.setup
        self._arm = cell.world.dynamics.arm
        self._at_home = Stance(cell.world.joint_angles(), self._arm.hand.max_width)
        self._as_it_is = self._viewpoints(self._setup, drawing.fixtures)

    def _viewpoints(self, setup: CameraSetup, fixtures: Solid) -> Viewpoints:
        settings = self._settings
        sight = Sight(setup, self._arm, list(settings.parts), fixtures, self._drawing.shapes, settings.markers)
        return Viewpoints(sight, settings.limits, settings.home.pose())

    def _shows(self, viewpoints: Viewpoints, kind: str, poses: Sequence[Pose]) -> bool:
        views, home = (Wanted([], [kind], pose.point()[None]) for pose in poses), self._at_home
        return all(viewpoints.share_in_view(home, view, []) or viewpoints.any_shows(home, view) for view in views)

    def why_not(self, kind: str, poses: Sequence[Pose]) -> str | None:
        """The one change that would bring them all into view. None if they are."""
        if self._shows(self._as_it_is, kind, poses):
            return None
        fixtures = self._drawing.fixtures
        for setup, kept, cause in (
            (replace(self._setup, range=None), fixtures, "it is outside `camera.range`"),
            (self._setup, (), "a fixture is in the way; move that, or `camera.position`"),
            (replace(self._setup, field_of_view=None), fixtures, _OUT_OF_VIEW),
        ):
            if self._shows(self._viewpoints(setup, kept), kind, poses):
                return cause
        return "move it, or check the settings under [camera]"


def check_view(product: Product, cell: SimulatedCell, drawing: Drawing, findings: Findings) -> None:
    view, camera = _View(product, cell, drawing), product.simulation().camera
    for fed in fed_places(product):
        kind = kind_of(fed.part)
        look_in, where = product.settings.parts[kind].look_in, f"{kind} at the placement '{fed.placement}'"
        if look_in and look_in.excess(kind, {kind: fed.poses[0]})[0] > 1:
            cause = f"{where} is outside its `look_in`, so no cycle takes it; move or widen that"
            findings.add(("parts", kind, "look_in"), fed.placement, cause)
        if why := view.why_not(kind, fed.poses):
            findings.add(fed.keys, "place", f"the {camera} camera cannot see {where}, or not all over it: {why}")
    for scene in finished_scenes(product, 1):
        for part in scene.regions:
            if why := view.why_not(kind := kind_of(part), [pose := scene.poses[part]]):
                cause = f"the {camera} camera cannot see {kind} where it ends, at {place(pose.position)}"
                findings.add(scene.keys[part], "view", f"{cause}, so that is only believed: {why}", certain=False)
