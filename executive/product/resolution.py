"""Turning what goals, states and acceptance checks say of seats, kinds and counts into regions."""

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import TypeVar

from ...common.errors import InputError, unknown
from ...geometry.demand import Demand
from ...geometry.region import Region
from ...geometry.scene import WORLD
from ...geometry.seat import DeclaredSeat
from .settings import Settings
from .toml_file import Keys, TomlFile

SEATED_TILT_DEG = 0.0, 15.0

_Region = TypeVar("_Region", bound=Region)


def resolved(file: TomlFile, settings: Settings) -> Settings:
    """A region that cannot be resolved is complained of, and left as it is."""

    def region(keys: Keys, name: str, given: _Region) -> _Region:
        try:
            return _resolve(file, settings, name, given)
        except InputError as error:
            file.complain(keys, error.cause)
            return given

    def goals(keys: Keys, given: Mapping[str, dict[str, Region]]) -> dict[str, dict[str, Region]]:
        return {
            goal: {n: region((*keys, goal, n), n, r) for n, r in regions.items()} for goal, regions in given.items()
        }

    parts = {}
    for name, part in settings.parts.items():
        states = {state: region(("parts", name, "states", state), name, given) for state, given in part.states.items()}
        parts[name] = replace(part, states=states)
    if simulation := settings.simulation:
        fixed = {name: (part.count, part.count) for name, part in parts.items() if part.count not in ("any", 1)}
        acceptance = goals(("simulation", "acceptance"), simulation.acceptance)
        simulation = replace(simulation, acceptance=acceptance, counts=fixed | simulation.counts)
    return replace(settings, parts=parts, goals=goals(("goals",), settings.goals), simulation=simulation)


def _resolve(file: TomlFile, settings: Settings, name: str, given: _Region) -> _Region:
    """`name` is that of a part, or with `holds`, of a seat."""
    kind, seat_name = (given.holds, name) if given.holds else (name, given.seat)
    if given.holds and given.seat:
        raise InputError("give a part's `seat`, or the kind that a seat `holds`, not both")
    if {kind, given.frame, seat_name} & file.left_out:
        return given
    if kind not in settings.parts:
        hint = f"; to ask what it holds, write {name} = {{ holds = ... }}" if settings.seats_called(kind) else ""
        raise InputError(f"{kind} is a seat{hint}" if hint else unknown("part", kind, settings.parts))
    seats = settings.seats_called(seat_name) if seat_name else []
    if seat_name and not seats:
        raise InputError(
            unknown(
                "seat",
                seat_name,
                [s.name for n in settings.seats for s in settings.seats_called(n)] + [*settings.seats],
            )
        )
    if seats and (given.position or given.frame != WORLD):
        raise InputError("a seat says where the part is; leave out `position` and `frame`")
    frame, part = seats[0].on if seats else given.frame, settings.parts[kind]
    if frame != WORLD and frame not in settings.parts:
        raise InputError(unknown("frame", frame, [WORLD, *settings.parts]))
    if frame != WORLD and settings.several(frame):
        raise InputError(f"there may be several of {frame}, so it cannot be a frame")
    # The frame's own turns that look alike hide as much of the part's yaw as the part's do.
    symmetries = settings.symmetries[kind], settings.symmetries.get(frame, 1)
    if given.yaw_deg and not all(symmetries):
        raise InputError("a round part has no yaw that a camera can tell; leave out `yaw_deg`")
    given = replace(given, symmetry=math.lcm(*symmetries))
    if not seats and not settings.several(kind):
        if given.count not in ("every", "any", 1):
            raise InputError(f"there is only one {kind}; give it a `count` under [parts]")
        return given
    regions = tuple(_in_seat(given, seat, part.height) for seat in seats) or (_plain(given),)
    wanted = {"every": len(seats) if given.holds else None, "any": 1}.get(str(given.count), given.count)
    assert not isinstance(wanted, str)
    there, least = (math.inf, 0) if part.count == "any" else (part.count, part.count)
    if (wanted or least) > min(there, len(seats) or math.inf):
        raise InputError(
            f"this asks for {wanted or least} {kind}, with {part.count} of them and {len(seats) or 'no'} seats"
        )
    first = {name: getattr(regions[0], name) for name in ("frame", "position", "tilt_deg", "yaw_deg")}
    if len(seats) == 1 and not settings.several(kind) and not given.holds:
        return replace(given, **first)
    return replace(given, **first, demand=Demand(kind, regions, tuple(seat.name for seat in seats), wanted, least))


def _plain(given: Region) -> Region:
    return Region(**{field.name: getattr(given, field.name) for field in fields(Region)})


def _in_seat(given: Region, seat: DeclaredSeat, height: float) -> Region:
    centre, turn = seat.centre(height), math.degrees(2 * math.atan2(seat.floor.qz, seat.floor.qw))
    return replace(
        _plain(given),
        frame=seat.on,
        position=(centre.x, centre.y, centre.z),
        tilt_deg=given.tilt_deg or SEATED_TILT_DEG,
        yaw_deg=given.yaw_deg and (given.yaw_deg[0] + turn, given.yaw_deg[1] + turn),
    )
