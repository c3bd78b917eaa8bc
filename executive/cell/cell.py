"""What leaves know and can use: the arm, the beliefs about the parts, the product and its models."""

import math
import time
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...common.errors import InputError, unknown
from ...drivers.client import DriverClient
from ...drivers.protocol import Attributes
from ...geometry.demand import parts_named
from ...geometry.pose import Pose
from ...geometry.region import Goal, Triple, shortfall
from ...geometry.scene import Scene, kind_of
from ...learning.model import SkillModel
from ...planning import Plan, plan
from ...planning.planner import plan_around
from ...planning.report import describe_plan
from ...planning.result import Barred
from ..product.folder import Product
from ..product.modbus import Modbus
from ..product.repertoire import Repertoire
from ..product.world import drawing_of
from ..skills.foresight import Refusal
from ..skills.passage import Passages
from ..skills.surroundings import Stage, Surroundings
from .arm import Arm
from .beliefs import Beliefs
from .camera import Camera
from .grasp import Grasp
from .inspections import Inspections
from .seats import Misfit, Seats
from .sight import Sight, Stance
from .signals import Signals
from .timesheet import Timesheet
from .track import Belief
from .viewpoints import Viewpoints

TELLING_PERIOD = 0.1  # s between two events with the beliefs
ELBOW_ROOM = 0.07  # m from the next part, that is enough to put one down
NOWHERE = Pose(1e3, 1e3, 1e3)
WRONG_DRAWING = "the camera sees a part through a fixture of cell.xml, so those are left out; check it and [camera]"
UNCHECKED = "no motion is checked for what is in its way"

Emit = Callable[[str, dict[str, Any]], None]


class Cell:
    """The context of every leaf. Call `update` before each tick; it waits for the driver's next state.

    `speed` scales the pace of all motions. `emit(topic, event)` hears what happens, and must not block.
    """

    def __init__(
        self,
        product: Product,
        models: Mapping[str, SkillModel],
        client: DriverClient,
        speed: float = 1.0,
        emit: Emit = lambda topic, event: None,
    ) -> None:
        self.settings, self.models, self.speed, self.emit = product.settings, models, speed, emit
        self.blackboard: dict[str, Any] = {}
        settings, setup, welcome = self.settings, client.welcome.camera, client.welcome
        try:
            if not (drawing := drawing_of(product)):
                emit("warning", {"message": f"there is no cell.xml, so {UNCHECKED}"})
        except InputError as error:  # a real cell runs without one
            drawing = None
            emit("warning", {"message": f"{error}. The run goes on without this drawing of the cell, so {UNCHECKED}"})
        fixtures, self.shapes = (drawing.fixtures, drawing.shapes) if drawing else ([], {})
        sight = Sight(setup, welcome.arm, list(settings.parts), fixtures, self.shapes, settings.markers)
        self.arm, self.camera = Arm(client), Camera(client, settings.camera.timeout)
        self.repertoire = Repertoire(settings, models)
        self.beliefs = Beliefs(settings, self.repertoire.examples, setup, sight, self.arm.state)
        self.grasp = Grasp(self.arm, self.beliefs, self.repertoire.examples)
        self.inspections = Inspections(self.beliefs)
        self.seats = Seats(self.beliefs, self.repertoire.examples, settings.contact.jam_depth)
        self.viewpoints = Viewpoints(sight, welcome.limits, settings.home.pose())
        things, leeway = drawing and drawing.things, settings.contact.search_radius
        self.surroundings = Surroundings(welcome.arm, welcome.limits, things, self.repertoire.sizes, leeway)
        self.passages = Passages(self.surroundings, self.repertoire.opening, settings.pace == "quickest")
        if drawing and (undrawn := [part for part in settings.parts if part not in self.surroundings.bodies]):
            emit("warning", {"message": f"cell.xml does not draw {', '.join(undrawn)}, so the arm may run into that"})
        self.timesheet = Timesheet()
        self.signals = Signals(settings.modbus or Modbus(), emit, simulated=welcome.simulated)
        self.last_goal: str | None = None  # of this cycle: planned for, or verified
        self.rejection: str | None = None  # the reason, if a leaf has rejected this cycle's product
        self.refused: list[Refusal] = []  # what a skill found in its way, for the next plan to know of
        self.paused = False
        self._warned: set[Hashable] = set()
        self.may_start_skill: Callable[[str], bool] = lambda skill: True
        self._paused_for = self._telling_due = 0.0

    def now(self) -> float:
        """Cell time in seconds. It stands still during a pause."""
        return self.arm.state.time - self._paused_for

    def update(self) -> None:
        before, moving = self.arm.state.time, self.arm.moves
        self.arm.update()
        if self.paused:
            self._paused_for += self.arm.state.time - before
        else:
            self.timesheet.book(self.arm.state.time - before, moving=moving)
        self.signals.update(self.arm.state.time)
        self.perceive()

    def perceive(self) -> None:
        """Bring the beliefs up to the arm's newest state."""
        state = self.arm.state
        sightings = self.camera.update(state.time)
        trusted = self.beliefs.sight.trusts_drawing
        self.beliefs.update(state, sightings)
        if trusted and not self.beliefs.sight.trusts_drawing:
            self.emit("warning", {"message": WRONG_DRAWING})
        self.grasp.update()
        for sighting in sightings:
            for seen in sighting.detections:
                self.emit("observation", {"part": seen.part, "pose": seen.pose, "attributes": seen.attributes})
        # In a tick that has no frame to deal with, if there is one.
        if state.time >= self._telling_due + TELLING_PERIOD / 2 * bool(sightings):
            self._telling_due = state.time + TELLING_PERIOD - 1e-6
            self.emit("beliefs", self._describe_beliefs())

    def _describe_beliefs(self) -> dict[str, Any]:
        beliefs, parts = self.beliefs, []
        for track in beliefs.every_track():
            chosen = track is beliefs.choices[track.part].track
            if chosen or (track.confirmed and track.state != "lost"):
                belief = track.belief(beliefs.now, roughly=not chosen)
                pose = belief.pose
                facts = {"part": track.part, "chosen": chosen, "state": belief.state, "attributes": belief.attributes}
                facts["pose"] = (pose.x, pose.y, pose.z, pose.qx, pose.qy, pose.qz, pose.qw)
                parts.append(facts | {"age": belief.age, "uncertainty": belief.uncertainty, "at_rest": belief.at_rest})
        return {"parts": parts, "camera": {"silent": self.camera.silent, "period": self.camera.period}}

    def forget_parts(self, *, inherited: bool = False) -> None:
        """For a new cycle. An `inherited` cell may hold the work of an earlier run."""
        self.beliefs.restart(inherited=inherited)
        self.inspections.clear()
        self.refused.clear()
        self.seats.begin_cycle()
        self.grasp.forget_surfaces()
        self.camera.forget_request()
        self.last_goal = self.rejection = None

    def why_rejected(self) -> str | None:
        """None unless this cycle has sorted its product out."""
        by_goal = self.last_goal in self.settings.reject_goals
        return self.rejection or (f"it ended in the goal {self.last_goal}" if by_goal else None)

    def warn_once(self, about: Hashable, message: str) -> None:
        if about not in self._warned:
            self._warned.add(about)
            self.emit("warning", {"message": message})

    def stance(self) -> Stance:
        return Stance(np.array(self.arm.state.q), self.arm.state.gripper)

    def belief(self, part: str) -> Belief | None:
        """What is believed of the part that this cycle works on. None until one has been found."""
        if kind_of(part) not in self.settings.parts:
            raise InputError(unknown("part", part, self.settings.parts))
        return self.beliefs.of(part)

    def unseen(self, parts: Iterable[str]) -> list[str]:
        """Those of the parts that `scene` would leave out: never found, lost, or in view of a camera that is silent."""
        untrusted = ("lost", "seen") if self.camera.silent else ("lost",)

        def is_unseen(part: str) -> bool:
            if instances := self.beliefs.instances(part):
                return not instances.complete or any(map(is_unseen, instances.found))
            if kind_of(part) not in self.settings.parts:
                raise InputError(unknown("part", part, self.settings.parts))
            return (track := self.beliefs.track_of(part)) is None or track.state in untrusted

        return list(filter(is_unseen, parts))

    def parts_of(self, kind: str) -> list[str]:
        """The names of those that have been found, such as `cube#1`; or of the one, if there is only one."""
        return self.beliefs.names(kind)

    def scene(self) -> Scene:
        """The hand, and the parts where they are believed to be."""
        names = [name for kind in self.settings.parts for name in self.parts_of(kind)]
        unseen, tracks = self.unseen(names), {name: self.beliefs.track_of(name) for name in names}
        parts = {part: track.pose for part, track in tracks.items() if track and part not in unseen}
        return Scene(self.arm.pose, self.arm.opening, parts)

    def scene_as_taught(self) -> Scene:
        """What skills are planned in: the hand is at the pose that it stands for."""
        return replace(scene := self.scene(), hand=self.arm.stands_for or scene.hand)

    def stage(self) -> Stage:
        """How things stand for a motion that starts now, or when the arm has finished coasting."""
        arm, held, beliefs = self.arm, self.grasp.track, self.beliefs
        ours = {track: beliefs.choices[track.part].keeps(track) for track in beliefs.obstacles()}
        named = {track.name: track.belief(beliefs.now) for track in ours if ours[track]}
        return Stage(
            angles=np.array(arm.state.q),
            width=arm.state.gripper,
            opening=arm.opening,
            parts={name: belief.pose for name, belief in named.items()},
            others=[(track.part, track.belief(beliefs.now, roughly=True).pose) for track in ours if not ours[track]],
            holding=arm.holding,
            held=(held.name, held.pose.seen_from(arm.pose)) if held else None,
            came_with=arm.came_with,
            stands_for=arm.stands_for,
            doubts={name: belief.uncertainty for name, belief in named.items()},
        )

    def attributes(self, part: str) -> Attributes:
        return dict(belief.attributes) if (belief := self.belief(part)) else {}

    def held_part(self) -> str | None:
        """The part in the hand. It is known after a restart too, from the camera or from the fingers' width."""
        return track.name if (track := self.grasp.track) else None

    def reconsider(self, parts: Iterable[str]) -> None:
        for part in parts:
            if self.beliefs.instances(part) or (self.belief(part) and part in self.beliefs.choices):
                self.beliefs.choices[part].reconsider()

    def pass_over(self, part: str) -> bool:
        """Work on another of its kind that waits, as there is no way to this one. False if there is none."""
        return not self.settings.several(part) and self.beliefs.choices[part].pass_over(self.beliefs.tracks[part])

    def settle_on(self, parts: Iterable[str]) -> dict[str, int]:
        """Keep to the parts that are chosen now. Returns a number for each, which changes if another replaces it."""
        for part in (parts := list(parts)):
            self.beliefs.choices[kind_of(part)].settle()
        return {part: self.beliefs.identity_of(part) for part in parts}

    def goal(self, name: str) -> Goal:
        if name not in self.settings.goals:
            raise InputError(unknown("goal", name, self.settings.goals))
        return self.settings.goals[name]

    def shortfall(self, goal: Goal) -> str | None:
        """The worst way in which the goal is missed, in words; None if it is believed to hold."""
        scene = self.scene()
        for name, region in goal.items():
            # Those that have been seen so far may all be in place.
            if (
                region.count == "every"
                and name in self.settings.parts
                and self.settings.several(name)
                and self.unseen([name])
            ):
                return f"not every {name} has been seen"
            about = [name] if name in scene.parts else parts_named({name: region}, scene.parts)
            misfits = {part: misfit for part in about if region.position and (misfit := self.misfit(part, scene))}
            # They matter if the region would be met with them home, and is not met without them.
            home = {**scene.parts, **{part: misfit.seat.rest for part, misfit in misfits.items()}}
            away = {**scene.parts, **dict.fromkeys(misfits, NOWHERE)}
            if misfits and region.excess(name, home)[0] <= 1 < region.excess(name, away)[0]:
                return next(iter(misfits.values())).reason
        return shortfall(goal, scene.parts)

    def misfit(self, part: str, scene: Scene) -> Misfit | None:
        """If the part lies in a seat without being home."""
        return self.seats.misfit(part, scene)

    def parts_for(self, skills: Sequence[str], goal: str | None) -> list[str]:
        """The parts that must be seen to plan these skills."""
        for skill in skills:
            if skill not in self.models:
                raise InputError(unknown("skill", skill, self.models))
        named = {part for skill in skills for part in self.repertoire.kinds_for(skill)}
        for name, region in (self.goal(goal) if goal else {}).items():
            named |= {region.part_of(name), region.frame}
        return [part for part in self.settings.parts if part in named]

    def place_for(self, part: str) -> Triple | None:
        """Where a held part can be left: its `put_down`, or for one of several, a free place among the others."""
        put_down, choice = self.settings.parts[kind_of(part)].put_down, self.beliefs.choices[kind_of(part)]
        if not self.settings.several(part):
            return put_down
        middle = choice.places[:, :3].mean(axis=0) if len(choice.places) else np.zeros(3)
        places = sorted(
            ((x, y, z) for x, y, z in choice.places[:, :3].tolist()), key=lambda place: math.dist(place, middle)
        )
        others = [track.pose for track in self.beliefs.obstacles() if track.state != "held"]

        def room(place: Triple) -> float:
            return min([ELBOW_ROOM, *(math.dist(place[:2], (other.x, other.y)) for other in others)])

        return max([put_down, *places] if put_down else places, key=room, default=None)

    def plan(self, models: Sequence[SkillModel], goal: str | None, scene: Scene, barred: Barred | None = None) -> Plan:
        began, regions = time.perf_counter(), self.goal(goal) if goal else None
        found = plan_around(models, scene, regions, barred) if barred else plan(models, scene, regions)
        self.tell_plan(found, goal, time.perf_counter() - began)
        return found

    def tell_plan(self, found: Plan, goal: str | None, seconds: float) -> None:
        if goal and not found.reason:
            self.last_goal = goal
        self.emit("plan", describe_plan(found, self.models, 1000 * seconds) | {"goal": goal})
