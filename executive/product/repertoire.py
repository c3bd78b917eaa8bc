"""All that a product's skills can do: as they were taught, and with their arguments bound to parts and seats."""

from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from ...common.errors import InputError, unknown
from ...geometry.pose import Pose
from ...geometry.region import Goal
from ...geometry.scene import Scene, kind_of
from ...learning.model import Branch, SkillModel
from ...learning.roles import PART, SEAT, Kind, Roles, anywhere, bind
from ...planning import Plan, plan
from ...planning.goal_search import BINDING_WORK, GoalSearch
from ...planning.order import Size, first_obstruction
from ...planning.planner import plan_around
from ...planning.result import Barred
from .settings import Settings

FINGER_ROOM = 0.009  # m beside a part that each open finger needs, for the camera's error and the arm's
BINDINGS_KEPT = 512
MOST_CHOICES = 30  # of arguments that are tried for a sequence
IN_A_SEAT = 0.015  # m

Planning = Generator[float, None, tuple[Plan, list[SkillModel]]]


def roles_of(settings: Settings, skill: str) -> Roles | None:
    """None for a skill that takes no arguments."""
    if not (wanted := settings.skills[skill]).part:
        return None
    parts, symmetries = settings.parts, settings.symmetries
    kinds = tuple(Kind(name, symmetries[name], parts[name].width, parts[name].height) for name in wanted.part)
    seats = tuple(seat for name in wanted.seat for seat in settings.seats_called(name))
    return Roles(kinds, seats, symmetries.get(seats[0].on, 1) if seats else 1)


class Repertoire:
    def __init__(self, settings: Settings, models: Mapping[str, SkillModel]) -> None:
        self._settings, self._models = settings, models
        self._roles = {
            skill: roles for skill in models if skill in settings.skills and (roles := roles_of(settings, skill))
        }
        self.sizes = {name: Size(part.width, part.height) for name, part in settings.parts.items()}
        self._bound = lru_cache(BINDINGS_KEPT)(self._bind)
        # Each skill once for each kind and seat, where it was taught: what the beliefs need to know of it.
        self.examples = [model for skill, model in models.items() if skill not in self._roles] + [
            self._bind(skill, kind.name, seat, as_taught=True)
            for skill, roles in self._roles.items()
            for kind in roles.kinds
            for seat in self._seats_for(skill, kind.name, None)
        ]

    def plan(
        self,
        scene: Scene,
        goal: Goal | None,
        skills: Sequence[str] | None = None,
        part: str | None = None,
        seat: str | None = None,
        seconds: float | None = None,
        barred: Barred | None = None,
    ) -> Planning:
        """The plan, and each of its skills with its arguments bound. Without `skills`, they are found from the goal."""
        if skills is None:
            found = yield from GoalSearch(self, scene, goal or {}, barred).run()
            return found, [self._model(step.skill, step.branch.arguments) for step in found.steps]
        failed = list[tuple[Plan, list[SkillModel]]]()
        for arguments in self._choices(skills, scene, part, seat)[:MOST_CHOICES]:
            models = [self._model(skill, arguments) for skill in skills]
            found = plan_around(models, scene, goal, barred) if barred else plan(models, scene, goal, seconds=seconds)
            if arguments and (reason := first_obstruction(found, scene, self.sizes)):
                found = Plan(reason=reason)
            if found.feasible or not arguments:
                return found, models
            failed.append((found, models))
            yield BINDING_WORK * len(skills)
        what = f"{part or 'any part that is seen'}{f' and {seat}' if seat else ''}"
        return [*failed, (Plan(reason=f"{', '.join(skills)} cannot be used on {what}"), [])][0]

    def kinds_for(self, skill: str) -> set[str]:
        """The parts, or kinds, that must be seen to plan it."""
        if roles := self._roles.get(skill):
            return {kind.name for kind in roles.kinds} | {seat.on for seat in roles.seats}
        return {part for branch in self._models[skill].branches for part in branch.symmetries}

    def _model(self, skill: str, arguments: Mapping[str, str]) -> SkillModel:
        if not (roles := self._roles.get(skill)):
            return self._models[skill]
        return self._bound(skill, arguments[PART], arguments[SEAT] if roles.seats else None)

    def branches(self, parts: Iterable[str], seats: Iterable[str] | None) -> Iterator[Branch]:
        parts, seats = list(parts), None if seats is None else set(seats)
        for skill, model in self._models.items():
            if skill not in self._roles:
                yield from model.branches
                continue
            for part in parts:
                for seat in self._seats_for(skill, part, seats):
                    yield from self._bound(skill, part, seat).branches

    def _choices(self, skills: Sequence[str], scene: Scene, part: str | None, seat: str | None) -> list[dict[str, str]]:
        """The arguments that the skills can share, the likeliest first. `part` and `seat` may name a kind or a group.

        Unless it is named, a part that is in a seat comes last, and a seat that is taken does.
        """
        if not (skills := [skill for skill in skills if skill in self._roles]):
            return [{}]
        every = {s.name: s for name in self._settings.seats for s in self._settings.seats_called(name)}
        if seat and not self._settings.seats_called(seat):
            raise InputError(unknown("seat", seat, [*self._settings.seats, *every]))
        places = {name: scene.parts.get(s.on, Pose()) @ s.floor for name, s in every.items()}
        loose = {name: pose for name, pose in scene.parts.items() if all(s.on != name for s in every.values())}
        inside = [(p, s) for p, pose in loose.items() for s, place in places.items() if _over(pose, place)]
        full, seated, found = (
            {s for _, s in inside},
            {p for p, _ in inside},
            list[tuple[tuple[float, ...], dict[str, str]]](),
        )
        for name in (name for name in scene.parts if part in (None, name, kind_of(name))):
            options = [set(self._seats_for(skill, name, None)) for skill in skills]
            wanting = [seats for seats in options if seats != {None}]
            for own in set.intersection(*wanting) if wanting else [None]:
                if own is None or seat in (None, own, kind_of(own)):
                    pose = scene.parts[name]
                    way = scene.hand.distance_to(pose) + (pose.distance_to(places[own]) if own else 0.0)
                    found.append(((name in seated, own in full, way), {PART: name} | ({SEAT: own} if own else {})))
        return [arguments for _, arguments in sorted(found, key=lambda entry: entry[0])]

    def opening(self, part: str | None) -> float | None:
        """How far the fingers need open for a part of known width. Its neighbours may leave no room for more."""
        width = self.sizes[kind_of(part)].width if part else 0.0
        return width + 2 * FINGER_ROOM if width else None

    def _seats_for(self, skill: str, part: str, among: set[str] | None) -> list[str | None]:
        """Just None if the skill takes no seat, and nothing if it is not for this part."""
        roles, groups = self._roles[skill], self._settings.seats
        if all(kind.name != kind_of(part) for kind in roles.kinds):
            return []
        names = [seat.name for seat in roles.seats if among is None or seat.name in among]
        fitting = [name for name in names if kind_of(part) in (groups[kind_of(name)].takes or [kind_of(part)])]
        return [*fitting] if roles.seats else [None]

    def _bind(self, skill: str, part: str, seat_name: str | None, *, as_taught: bool = False) -> SkillModel:
        roles, model = self._roles[skill], self._models[skill]
        kind = next(kind for kind in roles.kinds if kind.name == kind_of(part))
        seat = next((seat for seat in roles.seats if seat.name == seat_name), None)
        branches = [b if as_taught else anywhere(b, kind.symmetry, any_yaw=roles.seats_turned) for b in model.branches]
        return replace(model, branches=tuple(bind(branch, roles, kind, part, seat) for branch in branches))


def _over(pose: Pose, place: Pose) -> bool:
    return max(abs(pose.x - place.x), abs(pose.y - place.y)) < IN_A_SEAT
