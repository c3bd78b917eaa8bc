"""Everything around the simulated arm: the feed, the camera, disturbances and the judge."""

import numpy as np

from ...geometry.demand import parts_named
from ...geometry.region import shortfall
from ...geometry.scene import kind_of
from ..protocol import Fed, Feed, Photograph, Push, Verdict
from . import disturbances
from .camera import SimulatedCamera
from .settings import FeedCase, SimulationSettings, deal, deal_leftovers
from .world import World

SETTLING_TIME = 2.0  # s that the judge waits for parts to come to rest
_DONE = object()


class SimulatedCell:
    def __init__(self, world: World, settings: SimulationSettings, camera: SimulatedCamera, noise: float) -> None:
        self.world, self.camera = world, camera
        self._settings, self._noise = settings, noise
        self._scripts: list[disturbances.Script] = []
        self._disturbance: str | None = None
        self._unjudged = False
        self._judge_by: float | None = None
        self._was_resting = False
        self._case = self._lay_out(Feed(0, 0))

    def feed(self, request: Feed) -> Fed:
        """Start a cycle. One that was never judged stays as it is, half built, for the new client to finish."""
        resumed, self._unjudged, self._judge_by = self._unjudged, True, None
        if not resumed:
            self._case = self._lay_out(request)
        return Fed(resumed)

    def _lay_out(self, request: Feed) -> FeedCase:
        case, poses = deal(self._settings, request.seed, request.cycle)
        self.world.clear_spares()
        self.world.reset_mechanisms()
        self.world.touches.clear()
        for part, pose in poses.items():
            (self.world.lay_spare if part in self.world.spares else self.world.lay)(part, pose)
        attributes = {part: case.attributes.get(kind_of(part), {}) for part in poses}
        for part, places in deal_leftovers(self._settings, request.seed, request.cycle, poses.values()).items():
            for spare, pose in zip((spare for spare, kind in self.world.spares.items() if kind == part), places):
                self.world.lay_spare(spare, pose)
                attributes[spare] = self._settings.leftovers[part].attributes
        noise = self._noise if request.noise is None else request.noise
        self.camera.restart(np.random.default_rng([request.seed, request.cycle, 2]), noise, attributes)
        disturbances.undo(self.world)
        self._scripts, self._disturbance = [], None
        rng = np.random.default_rng([request.seed, request.cycle, 3])
        if rng.random() < request.disturb:
            goal = self._settings.acceptance[case.accept]
            if chosen := disturbances.choose(self.world, self.camera, rng, self._settings, goal, request.disturbances):
                self._disturbance, self._scripts = chosen[0], [chosen[1]]
        return case

    def push(self, request: Push) -> None:
        self._scripts[1:] = [disturbances.push(self.world, np.array(request.force), request.seconds)]

    def photograph(self, request: Photograph) -> str | None:
        """Or say why not. A person clears the parts away for the board, until the next are fed."""
        if problem := self.camera.photograph(new_board=request.new_board):
            return problem
        self.world.clear_parts()
        self._unjudged = False
        return None

    def tick(self) -> None:
        self.world.touches.count()
        if self._scripts:
            self._scripts = [script for script in self._scripts if next(script, _DONE) is not _DONE]

    def ask_for_verdict(self, time: float) -> None:
        self._judge_by, self._was_resting = time + SETTLING_TIME, False

    def verdict(self, time: float) -> Verdict | None:
        """The answer to `ask_for_verdict`, from true poses, once the parts have rested from one call to the next."""
        if self._judge_by is None:
            return None
        goal = self._settings.acceptance[self._case.accept]
        parts = parts_named(goal, self.world.poses())
        moving = [part for part in parts if not self.world.at_rest(part)]
        settled, self._was_resting = self._was_resting and not moving, not moving
        if not settled and time < self._judge_by:
            return None
        self._judge_by, self._unjudged = None, False
        reasons = self.world.touches.told()
        reasons += [f"{part} is not released" for part in parts if self.world.touches_fingers(part)]
        reasons += [f"{part} is not at rest" for part in moving]
        reason = reasons[0] if reasons else shortfall(goal, self.world.poses())
        return Verdict(reason is None, reason, self._case.name, self._disturbance)
