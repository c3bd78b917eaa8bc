"""`cellwright plan`: planning for a scene of the feed or of a recording, with no cell."""

from collections.abc import Callable
from pathlib import Path

from ...common.errors import InputError, unknown
from ...geometry.scene import Scene, numbered
from ...learning import read_scene
from ...learning.model import SkillModel
from ...planning import Plan
from ...planning.goal_search import finish
from ..product.folder import Product
from ..product.models import load_models
from ..product.repertoire import Repertoire
from ..product.scenes import dealt_scene, typical_scenes


class DryPlanner:
    """Without `skills`, it finds them."""

    def __init__(
        self, product: Product, skills: list[str] | None, goal: str | None, say: Callable[[str], None]
    ) -> None:
        settings = product.settings
        for kind, asked, valid in (
            ("skill", skills or [], settings.skills),
            ("goal", [goal] * bool(goal), settings.goals),
        ):
            for name in asked:
                if name not in valid:
                    raise InputError(unknown(kind, str(name), valid))
        self.product, self.models = product, load_models(product, skills, say, say)
        self._skills, self._goal = skills, settings.goals[goal] if goal else None
        self._repertoire = Repertoire(settings, self.models)

    def scene(self, file: Path | None, seed: int | None) -> tuple[str, Scene]:
        """With its title. With neither a file nor a seed, the first case of the feed that has a plan."""
        if file:
            return str(file), self._recorded_scene(file)
        if seed is not None:
            return dealt_scene(self.product, seed)
        scenes = [(title, scene) for title, scene, _ in typical_scenes(self.product)]
        return next((entry for entry in scenes if self.plan(entry[1])[0].feasible), scenes[0])

    def plan(self, scene: Scene, seconds: float | None = None) -> tuple[Plan, list[SkillModel]]:
        return finish(self._repertoire.plan(scene, self._goal, self._skills, seconds=seconds))

    def _recorded_scene(self, file: Path) -> Scene:
        settings = self.product.settings
        skills = self._skills or list(settings.skills)
        scene = read_scene(file, settings.reading_of(skills[0]) if skills else settings.reading)
        needed = {part for skill in self._skills or () for part in self._repertoire.kinds_for(skill)}
        if missing := sorted(needed & settings.parts.keys() - set(scene.parts)):
            raise InputError(
                f"the scene has no pose for {missing[0]}; add the columns {missing[0]}.x to {missing[0]}.qw", file
            )
        several = [part for part in scene.parts if part in settings.parts and settings.several(part)]
        parts = {numbered(part, 1) if part in several else part: pose for part, pose in scene.parts.items()}
        return Scene(scene.hand, scene.gripper, parts)
