"""The tags `<hole>`, `<bore>` and `<gear>` of a cell's drawing, rewritten as MuJoCo's own meshes and geoms."""

import itertools
import math
from collections.abc import Callable
from pathlib import Path
from xml.parsers import expat
from xml.sax.saxutils import quoteattr

from . import outlines
from .errors import InputError
from .outlines import Outline

MOST_CELL_BYTES = 10_000_000
SMALLEST, LARGEST = 0.0001, 2.0  # m
LEAST_WALL = 0.0002  # m
TEETH = range(8, 201)
USUAL_BACKLASH = 0.05  # modules
_OF_THE_FRAME = ("pos", "quat", "euler", "axisangle", "xyaxes", "zaxis")
_OF_A_GEOM = ("class", "rgba", "material", "group", "density", "friction", "condim", "priority", "solref", "solimp")
_OF_A_GEOM += ("contype", "conaffinity")

Attributes = dict[str, str]


def _lengths(given: Attributes, name: str, count: int = 1, least: float = SMALLEST) -> list[float]:
    """Takes the attribute out of those given."""
    if name not in given:
        raise InputError(f"`{name}` is missing")
    try:
        numbers = [float(word) for word in given.pop(name).split()]
    except ValueError:
        numbers = []
    if len(numbers) != count or not all(least <= number <= LARGEST for number in numbers):
        what = "a length" if count == 1 else "two lengths, along x and y,"
        raise InputError(f"`{name}` must be {what} of {least:g} to {LARGEST:g}; give whole lengths, in metres")
    return numbers


def _require_wall(hole: float, outside: float, what: str = "`outside`") -> None:
    if outside < hole + 2 * LEAST_WALL:
        raise InputError(f"{what} leaves no wall around the hole")


def _hole(given: Attributes) -> list[Outline]:
    if ("diameter" in given) == ("sides" in given):
        raise InputError("give a round hole's `diameter`, or a rectangular one's `sides`")
    x, y = _lengths(given, "outside", 2)
    if "diameter" in given:
        (diameter,) = _lengths(given, "diameter")
        _require_wall(outlines.corner_diameter(diameter), min(x, y))
        return outlines.block_with_round_hole(diameter, (x, y))
    along_x, along_y = _lengths(given, "sides", 2)
    _require_wall(along_x, x)
    _require_wall(along_y, y)
    return outlines.block_with_rectangular_hole((along_x, along_y), (x, y))


def _bore(given: Attributes) -> list[Outline]:
    (diameter,), (outside,) = _lengths(given, "diameter"), _lengths(given, "outside")
    _require_wall(outlines.corner_diameter(diameter), outside)
    return outlines.ring(diameter, outside)


def _gear(given: Attributes) -> list[Outline]:
    (module,), (bore,), count = _lengths(given, "module"), _lengths(given, "bore"), given.pop("teeth", "")
    if count not in map(str, TEETH):
        raise InputError(f"`teeth` must be a whole number from {TEETH[0]} to {TEETH[-1]}")
    (backlash,) = _lengths(given, "backlash", least=0.0) if "backlash" in given else [USUAL_BACKLASH * module]
    if backlash > module * math.pi / 8:
        raise InputError("`backlash` must be less than an eighth of the pitch")
    root = outlines.root_diameter(module, int(count))
    _require_wall(outlines.corner_diameter(bore), root, "the root of the teeth")
    return [*outlines.ring(bore, root), *outlines.gear_teeth(module, int(count), backlash)]


_SHAPES: dict[str, Callable[[Attributes], list[Outline]]] = {"hole": _hole, "bore": _bore, "gear": _gear}


def _listed(attributes: Attributes, names: tuple[str, ...]) -> str:
    return "".join(f" {name}={quoteattr(value)}" for name, value in attributes.items() if name in names)


def _rewritten(tag: str, given: Attributes, number: int) -> tuple[str, str]:
    """What takes the tag's place, and the meshes of that."""
    pieces, (depth,) = _SHAPES[tag](given), _lengths(given, "depth")
    if spare := [name for name in given if name not in ("name", *_OF_THE_FRAME, *_OF_A_GEOM)]:
        raise InputError(
            f"it has no `{spare[0]}`; besides its sizes it takes {', '.join(('pos', 'euler', *_OF_A_GEOM))}"
        )
    geoms = meshes = ""
    for index, outline in enumerate(pieces):
        name = f"machined/{number}/{index}"
        corners = " ".join(f"{x:.9f} {y:.9f} {z:.9f}" for z in (-depth / 2, depth / 2) for x, y in outline)
        meshes += f'<mesh name="{name}" vertex="{corners}" scale="1 1 1"/>'
        geoms += f'<geom type="mesh" mesh="{name}"{_listed(given, _OF_A_GEOM)}/>'
    return f"<frame{_listed(given, _OF_THE_FRAME)}>{geoms}</frame>", meshes


def as_plain_mjcf(text: str, file: Path) -> str:
    """Every line keeps its number, so that MuJoCo's own errors name the right one."""
    if not any(f"<{tag}" in text for tag in _SHAPES):
        return text
    source, parser = text.encode(), expat.ParserCreate("utf-8")
    # Of everything that the parser meets: where it begins, on which line, and if it is a shape, its tag and attributes.
    marks: list[tuple[int, int, str, Attributes]] = []

    def mark(tag: str = "", attributes: Attributes | None = None) -> None:
        marks.append((parser.CurrentByteIndex, parser.CurrentLineNumber, tag, attributes or {}))

    parser.StartElementHandler, parser.DefaultHandler = mark, lambda _: mark()
    parser.EndElementHandler = lambda _: mark("/")
    try:
        parser.Parse(source, True)
    except expat.ExpatError as error:
        raise InputError(f"this is not well-formed XML: {expat.ErrorString(error.code)}", file, error.lineno) from None
    result, meshes, done = "", "", 0
    for number, ((begin, line, tag, attributes), (end, *_)) in enumerate(itertools.pairwise(marks)):
        if tag not in _SHAPES:
            continue
        try:
            if not source[begin:end].endswith(b"/>"):
                raise InputError("it holds nothing; end it with />")
            geoms, its_meshes = _rewritten(tag, attributes, number)
        except InputError as error:
            raise InputError(f"<{tag}>: {error.cause}", file, line) from None
        result += source[done:begin].decode() + geoms + "\n" * source[begin:end].count(b"\n")
        meshes, done = meshes + its_meshes, end
    last = max(begin for begin, _, tag, _ in marks if tag == "/")
    return f"{result}{source[done:last].decode()}<asset>{meshes}</asset>{source[last:].decode()}"
