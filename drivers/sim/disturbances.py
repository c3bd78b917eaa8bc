"""Things that go wrong in a cell. Each is a script that is stepped once a tick, and moves things by forces alone."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...common.choices import USUAL_DISTURBANCES
from ...common.periods import SERVO_PERIOD
from ...geometry.demand import one_way, parts_named
from ...geometry.jit import Array
from ...geometry.region import Goal
from ...geometry.scene import kind_of
from .arm_model import FINGER_FRICTION
from .camera import SimulatedCamera
from .chips import Support
from .settings import SimulationSettings
from .world import World

Script = Iterator[None]


@dataclass
class Stage:
    world: World
    camera: SimulatedCamera
    rng: np.random.Generator
    part: str
    supports: Mapping[str, Support] = field(default_factory=dict)

    def direction(self) -> Array:
        angle = self.rng.uniform(0, 2 * math.pi)
        return np.array([math.cos(angle), math.sin(angle), 0.0])

    def hand_within(self, distance: float) -> Script:
        while np.linalg.norm(self.world.hand.position - self.world.point(self.part)[:3]) > distance:
            yield from _wait(0.01)


def _wait(seconds: float) -> Script:
    for _ in range(round(seconds / SERVO_PERIOD)):
        yield


def push(world: World, force: Array, seconds: float) -> Script:
    """A half sine of force on the hand."""
    for tick, _ in enumerate(_wait(seconds)):
        world.apply("hand", np.append(force * math.sin(math.pi * tick * SERVO_PERIOD / seconds), (0, 0, 0)))
        yield
    world.apply("hand", np.zeros(6))


def _nudge(stage: Stage) -> Script:
    """A fingertip at the part's foot slides it by 15 to 40 mm while the hand approaches."""
    yield from stage.hand_within(stage.rng.uniform(0.08, 0.16))
    world, direction, distance = stage.world, stage.direction(), stage.rng.uniform(0.015, 0.04)
    start, mass = world.point(stage.part)[:3], world.model.body(stage.part).mass[0]
    foot = np.array([0, 0, world.lowest_contact(stage.part) - world.data.body(stage.part).xipos[2]])
    for _ in _wait(0.6):
        if (world.point(stage.part)[:3] - start) @ direction > distance:
            break
        force = np.clip(60 * (0.25 * direction - world.twist(stage.part)[:3]), -8, 8) * mass * (1, 1, 0)
        world.apply(stage.part, np.append(force, np.cross(foot, force)))
        yield
    world.apply(stage.part, np.zeros(6))


def _topple(stage: Stage) -> Script:
    """The standing part is tipped over, in any direction."""
    yield from stage.hand_within(stage.rng.uniform(0.09, 0.25))
    world, axis = stage.world, stage.direction()
    mass = world.model.body(stage.part).mass[0]
    for _ in _wait(1.0):
        if world.data.body(stage.part).xmat[8] < math.cos(math.radians(70)):
            break
        moment = np.clip(0.1 * (7 * axis - world.twist(stage.part)[3:]), -0.4, 0.4) * mass
        world.apply(stage.part, np.append((0, 0, 0), moment))
        yield
    world.apply(stage.part, np.zeros(6))


def _slip(stage: Stage) -> Script:
    """The fingers lose their friction within half a second of lifting the part."""
    world, height = stage.world, stage.world.point(stage.part)[2]
    while world.point(stage.part)[2] < height + 0.01:
        yield from _wait(0.01)
    yield from _wait(stage.rng.uniform(0, 0.5))
    world.model.geom_friction[world.fingers, 0] = 0.001
    yield from _wait(0.3)
    world.model.geom_friction[world.fingers, 0] = FINGER_FRICTION


def _shove(stage: Stage) -> Script:
    """20 to 45 N on the hand, in any direction."""
    yield from _wait(stage.rng.uniform(0.3, 4))
    direction = stage.rng.standard_normal(3)
    yield from push(stage.world, direction / np.linalg.norm(direction) * stage.rng.uniform(20, 45), 0.4)


def _dropout(stage: Stage) -> Script:
    yield from _wait(stage.rng.uniform(0, 4))
    stage.camera.blind = True
    yield from _wait(stage.rng.uniform(0.5, 3))
    stage.camera.blind = False


def _wild(stage: Stage) -> Script:
    yield from _wait(stage.rng.uniform(0, 4))
    stage.camera.detector.wild = stage.part


def _chip(stage: Stage) -> Script:
    """3 to 10 mm, in the part's seat from the start."""
    stage.world.chips.stick(stage.supports[stage.part], stage.rng.uniform(0.003, 0.01))
    return iter(())


def _unlabelled(stage: Stage) -> Script:
    stage.camera.detector.labels = False
    return iter(())


KINDS: dict[str, Callable[[Stage], Script]] = {
    "nudge": _nudge,
    "topple": _topple,
    "slip": _slip,
    "push": _shove,
    "dropout": _dropout,
    "wild": _wild,
    "chip": _chip,
    "unlabelled": _unlabelled,
}


def choose(
    world: World,
    camera: SimulatedCamera,
    rng: np.random.Generator,
    settings: SimulationSettings,
    goal: Goal,
    kinds: Sequence[str],
) -> tuple[str, Script] | None:
    """One of the `kinds`, or of the usual ones, that can strike a cycle with this goal, and its name."""
    poses, supports = world.poses(), dict[str, Support]()
    # A cycle that seats nothing finds its chip in a seat of another.
    for seats in (goal, *settings.acceptance.values()) if "chip" in kinds else ():
        supports = supports or world.chips.supports(one_way(seats, poses), poses)
    toppling = [part for kind in settings.topples for part in poses if kind_of(part) == kind]
    targets = {"topple": [part for part in toppling if poses[part].rotation[2, 2] > 0.9], "chip": [*supports]}
    possible = [kind for kind in KINDS if kind in (kinds or USUAL_DISTURBANCES) and targets.get(kind, True)]
    if not (possible and (handled := parts_named(goal, poses))):
        return None
    kind = str(rng.choice(possible))
    part = str(rng.choice(targets.get(kind, handled)))
    name = kind if kind in ("push", "dropout", "unlabelled") else f"{kind} {part}"
    return name, KINDS[kind](Stage(world, camera, rng, part, supports))


def undo(world: World) -> None:
    """Take away whatever an unfinished script has left in force."""
    world.data.xfrc_applied[:] = 0
    world.chips.clear()
    world.model.geom_friction[world.fingers, 0] = FINGER_FRICTION
