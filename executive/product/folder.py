"""Finding a product's folder, and reading its settings."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from importlib import resources
from pathlib import Path

from ...common.choices import ArmName, CameraName
from ...common.errors import InputError, Problems, unknown
from ...control.limits import SPRING_SHARE
from ...drivers.sim.script import TeacherScript, Waypoint
from ...drivers.sim.settings import SimulationSettings
from ...geometry.scene import START, WORLD
from ...learning.formats.names import check_part_name
from .calibration import calibrated
from .marking import check_markers
from .resolution import resolved
from .settings import Settings
from .toml_file import Keys, TomlFile

TREE = "tree.xml"


@dataclass(frozen=True)
class Product:
    folder: Path
    settings: Settings
    unreadable: frozenset[str] = frozenset()  # names whose entries were refused, and so are not unknown as well
    tree_file: str = TREE

    @property
    def tree(self) -> Path:
        return self.folder / self.tree_file

    @property
    def name(self) -> str:
        return self.settings.name

    def demos(self, skill: str) -> Path:
        return self.folder / "demos" / skill

    def simulation(self) -> SimulationSettings:
        if self.settings.simulation is None:
            raise InputError(
                "there is no [simulation] table; add one, or use a real driver", self.folder / "product.toml"
            )
        return self.settings.simulation

    def simulated_with(self, camera: CameraName | None, arm: ArmName | None) -> "Product":
        """With that camera and arm in place of its own choice, where they are given."""
        if not (camera or arm):
            return self
        own = self.simulation()
        simulation = replace(own, camera=camera or own.camera, arm=arm or own.arm)
        return replace(self, settings=replace(self.settings, simulation=simulation))


def bundled() -> dict[str, Path]:
    root = Path(str(resources.files("cellwright.trees")))
    return {path.parent.name: path.parent for path in sorted(root.glob("*/product.toml"))}


def find_folder(product: str | Path) -> Path:
    """A folder with a product.toml, or else the bundled product of that name."""
    if (Path(product) / "product.toml").is_file():
        return Path(product)
    if str(product) in bundled():
        return bundled()[str(product)]
    if Path(product).is_file():
        raise InputError(f"a product is a folder; give {Path(product).parent}", product)
    if Path(product).is_dir():
        raise InputError("there is no product.toml in this folder; start a product with `cellwright new`", product)
    nearby = [str(path.parent) for path in Path(product).parent.glob("*/product.toml")]
    raise InputError(unknown("product", str(product), [*bundled(), *nearby]))


def load_product(product: str | Path) -> Product:
    """A product by its bundled name or its folder."""
    loaded, problems = inspect_product(product)
    if problems or loaded is None:
        raise Problems(problems)
    return loaded


def inspect_product(product: str | Path) -> tuple[Product | None, list[InputError]]:
    """As much of the product as can be read, and all that is wrong with its settings."""
    folder = find_folder(product)
    try:
        file = TomlFile(folder / "product.toml")
    except InputError as error:
        return None, [error]
    if settings := file.read(Settings):
        _check_names(file, settings)
        _check_arguments(file, settings)
        _check_loads(file, settings)
        check_markers(file, settings)
        settings = calibrated(file, resolved(file, settings))
    return settings and Product(folder, settings, frozenset(file.left_out)), file.problems


def _known(file: TomlFile, keys: Keys, kind: str, names: Iterable[str], valid: Collection[str]) -> None:
    for name in names:
        if name not in valid and name not in file.left_out:
            file.complain(keys, unknown(kind, name, valid))


def _outside(settings: Settings, position: Sequence[float]) -> str:
    limits = zip("xyz", settings.limits.workspace_min, position, settings.limits.workspace_max)
    beyond = [f"{axis} is {at:g}, not {low:g} to {high:g}" for axis, low, at, high in limits if not low <= at <= high]
    return f"this is outside the workspace ({', '.join(beyond)}); move it or widen [limits]"


def _check_names(file: TomlFile, settings: Settings) -> None:
    parts = list(file.data["parts"])
    for name, part in settings.parts.items():
        try:
            check_part_name(name, file.path)
        except InputError as error:
            file.complain(("parts", name), error.cause)
        if part.look_in and (part.look_in.position is None or part.look_in.frame != WORLD):
            file.complain(("parts", name, "look_in"), "this needs a `position` in base coordinates, and no `frame`")
        if part.put_down and not settings.limits.contains(part.put_down):
            file.complain(("parts", name, "put_down"), _outside(settings, part.put_down))
    if not settings.limits.contains(settings.home.position):
        file.complain(("home", "position"), _outside(settings, settings.home.position))
    for name, skill in settings.skills.items():
        if not name.replace("-", "_").isidentifier():
            file.complain(("skills", name), "name a skill with letters, digits, '_' and '-', starting with a letter")
        _known(file, ("skills", name, "frames"), "frame", skill.frames or (), [WORLD, START, *parts])
    for name, goal in settings.goals.items():
        for part, region in goal.items():
            # A part may be dropped into its goal, so only the way across must be open.
            above = region.position and (*region.position[:2], settings.limits.workspace_max[2])
            if region.frame == WORLD and above and not settings.limits.contains(above):
                remedy = ", or if it is measured from another part, name that as its `frame`"
                file.complain(("goals", name, part), _outside(settings, above) + remedy)
    _known(file, ("rejects",), "goal", settings.rejects or (), settings.goals)
    for keys, signal, cause in settings.modbus.problems() if settings.modbus else ():
        if signal not in file.left_out:
            file.complain(("modbus", *keys), cause)
    if simulation := settings.simulation:
        _check_simulation(file, simulation, parts)
        _check_placed_on(file, simulation, settings)


def _check_arguments(file: TomlFile, settings: Settings) -> None:
    parts, single = settings.parts, [name for name in settings.parts if not settings.several(name)]
    for name, seats in settings.seats.items():
        if name in parts or not name.replace("-", "_").isidentifier():
            file.complain(("seats", name), "name a seat with letters, digits, '_' and '-', and unlike any part")
        _known(file, ("seats", name, "takes"), "part", seats.takes or (), parts)
        _known(file, ("seats", name, "on"), "single part", [seats.on], [WORLD, *single])
    for name, skill in settings.skills.items():
        keys = ("skills", name)
        _known(file, (*keys, "part"), "part", skill.part, parts)
        _known(file, (*keys, "seat"), "seat", [s for s in skill.seat if not settings.seats_called(s)], settings.seats)
        if skill.seat and not skill.part:
            file.complain(keys, "a skill with a `seat` needs a `part` too: the kinds that it puts there")
        if skill.part and skill.frames:
            file.complain(
                keys, "the frames of a skill with arguments are its `part` and its `seat`; leave out `frames`"
            )
        if several := [frame for frame in skill.frames or () if frame in parts and frame not in single]:
            file.complain(
                keys, f'there may be several of {several[0]}, so make it an argument: part = ["{several[0]}"]'
            )
        if len({seat.on for group in skill.seat for seat in settings.seats_called(group)}) > 1:
            file.complain(keys, "its seats must all be on one part, or all on the fixtures")
        kinds = [parts[kind] for kind in skill.part if kind in parts]
        if (skill.seat or len(kinds) > 1) and not all(
            kind.height and (kind.width or len(kinds) == 1) for kind in kinds
        ):
            file.complain(keys, f"give each of {', '.join(skill.part)} a `width` and a `height` under [parts]")
    for name, part in parts.items() if settings.simulation else ():
        if settings.simulation and (part.count == "any") != (name in settings.simulation.counts):
            file.complain(
                ("simulation", "counts"),
                f'`counts.{name} = [least, most]` goes with `count = "any"`, and only with that',
            )


def _check_loads(file: TomlFile, settings: Settings) -> None:
    for table, entries in (("skills", settings.skills), ("seats", settings.seats)):
        for name, entry in entries.items():
            for key, load, limit in (("press", entry.press, "force"), ("twist", entry.twist, "moment")):
                if load and (needed := getattr(load, limit) / SPRING_SHARE) > getattr(settings.limits, limit):
                    file.complain((table, name, key), f"this needs `{limit} = {needed:g}` or more under [limits]")


def _check_placed_on(file: TomlFile, simulation: SimulationSettings, settings: Settings) -> None:
    single = [name for name in settings.parts if not settings.several(name)]
    mounted = {name: placement.on for name, placement in simulation.placements.items() if placement.on}
    laid = [(part, name) for case in simulation.feed for part, names in case.place.items() for name in names]
    laid += [("", name) for leftovers in simulation.leftovers.values() for name in leftovers.place]
    for name, base in mounted.items():
        _known(file, keys := ("simulation", "placements", name), "single part", [base], single)
        if any(part not in single if place == name else part == base and place in mounted for part, place in laid):
            file.complain(keys, "with `on`, it serves only a single part, on another that is not itself on one")
        elif (base, name) in laid:
            file.complain(keys, f"{base} cannot be on itself")


def _check_simulation(file: TomlFile, simulation: SimulationSettings, parts: Sequence[str]) -> None:
    _known(file, ("simulation", "topples"), "part", simulation.topples, parts)
    _known(file, ("simulation", "counts"), "part", simulation.counts, parts)
    for name, goal in simulation.acceptance.items():
        if not goal:
            file.complain(("simulation", "acceptance", name), "this checks nothing; name a part")
    for part, leftovers in simulation.leftovers.items():
        _known(file, ("simulation", "leftovers", part), "part", [part], parts)
        _known(file, ("simulation", "leftovers", part, "place"), "placement", leftovers.place, simulation.placements)
    if not simulation.feed:
        file.complain(("simulation", "feed"), "the feed needs at least one case")
    for index, case in enumerate(simulation.feed):
        keys = ("simulation", "feed", index)
        _known(file, (*keys, "accept"), "acceptance check", [case.accept], simulation.acceptance)
        _known(file, (*keys, "place"), "part", [*case.place, *case.attributes], parts)
        for part in parts:
            _known(file, (*keys, "place"), "placement", case.place.get(part, ()), simulation.placements)
            if not file.data["simulation"]["feed"][index]["place"].get(part):
                file.complain((*keys, "place"), f"{part} has no placement; every case lays out every part")


def _placing_with_empty_hand(waypoints: Sequence[Waypoint]) -> int:
    """The index of the first waypoint that does so, or -1."""
    fingers = "open"
    for index, waypoint in enumerate(waypoints):
        if waypoint.of and fingers == "open":
            return index
        fingers = waypoint.gripper or fingers
    return -1


def load_teacher(product: Product) -> TeacherScript:
    if not (path := product.folder / "teacher.toml").exists():
        raise InputError("the scripted teacher needs this file; write it, or teach by hand with --driver", path)
    file = TomlFile(path)
    script, parts = file.read(TeacherScript), list(product.settings.parts)
    if script:
        groups = product.settings.seats
        seats = [*groups, *(seat.name for group in groups for seat in product.settings.seats_called(group))]
        placements = [*script.placements, *product.simulation().placements]
        ways = {f"{skill}.{name}": way for skill, named in script.skills.items() for name, way in named.items()}
        for name, placement in script.placements.items():
            _known(file, ("placements", name), "part", filter(None, [placement.on]), parts)
        for name, way in ways.items():
            keys = ("skills", *name.split(".", 1))
            _known(file, keys, "skill", [name.partition(".")[0]], product.settings.skills)
            _known(file, (*keys, "place"), "part", way.place, parts)
            _known(file, (*keys, "place"), "placement", way.place.values(), placements)
            _known(file, (*keys, "after"), "way", way.after, ways)
            _known(file, (*keys, "waypoints"), "frame", [w.frame for w in way.waypoints], [WORLD, *parts, *seats])
            earlier = [waypoint for before in way.after if before in ways for waypoint in ways[before].waypoints]
            if (index := _placing_with_empty_hand([*earlier, *way.waypoints]) - len(earlier)) >= 0:
                remedy = "open the fingers later, or name the way that takes it in `after`"
                file.complain(
                    (*keys, "waypoints", index), f"`of` needs a part in the hand at number {index + 1}; {remedy}"
                )
            _known(file, (*keys, "waypoints"), "part", [w.of for w in way.waypoints if w.of], parts)
    if file.problems or script is None:
        raise Problems(file.problems)
    return script
