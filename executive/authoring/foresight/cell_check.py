"""All that can be told of the simulated cell without running it."""

from collections.abc import Collection, Mapping

from ....drivers.sim.cell import SimulatedCell
from ....drivers.sim.drawing import Drawing
from ....geometry.scene import kind_of
from ....learning.model import SkillModel
from ...nodes import Achieve, GoalReached, VerifyGoal
from ...product.folder import Product
from ...product.repertoire import Repertoire
from ...product.world import drawing_of
from ...run.checks import names_in
from ...skills.surroundings import Surroundings
from ...tree.loading.blueprint import Blueprint
from .feed import check_feed
from .findings import Findings
from .goals import check_agreement, check_met_as_fed, check_narrow, check_near_misses
from .grips import check_grips
from .handling import handling_of
from .layouts import finished_scenes
from .likeness import check_likeness
from .marker_places import check_marker_places
from .meshes import Meshes
from .reach import check_reach
from .recorded import check_recordings
from .seats import has_room, is_borne
from .slips import check_slips
from .view import check_view


def check_cell(
    product: Product, blueprint: Blueprint | None, models: Mapping[str, SkillModel], cell: SimulatedCell, noise: float
) -> Findings:
    """`noise` is the camera's, in metres. The cell is left in disorder."""
    settings, world, findings = product.settings, cell.world, Findings(product)
    drawing, handling, meshes = drawing_of(product) or Drawing(), handling_of(product, models), Meshes(product, world)
    sizes = Repertoire(settings, {}).sizes
    surroundings = Surroundings(world.dynamics.arm, settings.limits, drawing.things, sizes)
    check_feed(product, world, meshes, findings)
    if not findings.problems:  # parts that overlap leave no room for fingers either
        check_grips(product, surroundings, handling, findings)
    check_likeness(product, surroundings.bodies, findings)
    check_recordings(product, models, surroundings.bodies, world, findings)
    check_slips(product, world, findings)
    check_reach(product, surroundings.bodies, handling, world.joint_angles(), findings)
    check_marker_places(product, drawing, findings)
    check_view(product, cell, drawing, findings)
    deciding = _goals_of(product, blueprint, (VerifyGoal, Achieve))
    judged = _goals_of(product, blueprint, (VerifyGoal, Achieve, GoalReached))
    check_narrow(product, judged, noise, findings)
    check_met_as_fed(product, deciding, findings)
    tried = set[tuple[str, str]]()
    for scene in finished_scenes(product, 1):
        check_agreement(product, judged, scene, findings)
        for part in scene.regions:
            fresh = (scene.name, kind_of(part)) not in tried
            if has_room(scene, part, world, meshes, findings) and fresh and is_borne(scene, part, world, findings):
                check_near_misses(product, deciding, scene, part, world, noise, findings)
            tried.add((scene.name, kind_of(part)))
    meshes.tell(findings)
    return findings


def _goals_of(product: Product, blueprint: Blueprint | None, leaves: Collection[type]) -> list[str]:
    """Those that these leaves name."""
    specs = [spec for spec in blueprint.walk() if spec.leaf in leaves] if blueprint else []
    return sorted({name for spec in specs for name in names_in(spec, "goal")} & product.settings.goals.keys())
