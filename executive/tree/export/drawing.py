"""Draws a tree as SVG, growing to the right, so that long names and many leaves still fit a page."""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, tostring

from ..core.spec import NodeSpec

# Lengths in pixels. The font is monospaced, so that text can be measured without having the font.
_FONT = "DejaVu Sans Mono, Menlo, Consolas, monospace"
_FONT_SIZE, _LETTER_WIDTH, _LINE_HEIGHT = 12, 7.3, 16
_PADDING, _MARGIN, _COLUMN_GAP, _ROW_GAP = 8, 20, 28, 8
_LONGEST_LINE = 44
_INK, _FAINT_INK, _WIRE = "#1b2430", "#4d5866", "#8b95a3"
_FILL_AND_OUTLINE = {
    "control": ("#e4edfb", "#3b6bb5"),
    "decorator": ("#f1e9fa", "#7d54b0"),
    "action": ("#e5f5ea", "#2f8450"),
    "condition": ("#fdf3d9", "#a87a12"),
    "subtree": ("#eef0f3", "#5a6573"),
}


@dataclass
class _Box:
    spec: NodeSpec
    lines: list[str]
    left: float
    width: float
    height: float
    children: list["_Box"]
    middle: float = 0.0

    def walk(self) -> Iterator["_Box"]:
        yield self
        for child in self.children:
            yield from child.walk()


def draw_svg(title: str, root: NodeSpec) -> str:
    """The expanded tree. Children run from top to bottom, and colour and shape tell the category."""
    top, bottom = _place(root, _MARGIN, _MARGIN)
    width = round(max(box.left + box.width for box in top.walk()) + _MARGIN)
    height = round(bottom + _MARGIN)
    svg = Element("svg", xmlns="http://www.w3.org/2000/svg", role="img", viewBox=f"0 0 {width} {height}")
    svg.attrib |= _attributes(width=width, height=height, font_family=_FONT, font_size=_FONT_SIZE)
    SubElement(svg, "title").text = title
    SubElement(svg, "rect", _attributes(width=width, height=height, fill="white"))
    for box in top.walk():
        _draw_wires(svg, box)
        _draw_box(svg, box)
    return tostring(svg, encoding="unicode") + "\n"


def _place(spec: NodeSpec, left: float, top: float) -> tuple[_Box, float]:
    """Lay out a node and all below it in a band that starts at `top`. Returns its box and the band's end."""
    lines = [_shorten(line) for line in _lines(spec)]
    width = max(map(_columns, lines)) * _LETTER_WIDTH + 3 * _PADDING
    box = _Box(spec, lines, left, width, len(lines) * _LINE_HEIGHT + 1.5 * _PADDING, [])
    box.middle, bottom = top + box.height / 2, top - _ROW_GAP
    for child in spec.children:
        placed, bottom = _place(child, left + width + _COLUMN_GAP, bottom + _ROW_GAP)
        box.children.append(placed)
    if box.children:
        centre = (box.children[0].middle + box.children[-1].middle) / 2
        # A box taller than its children pushes them down, to stay inside its band.
        if (shift := box.middle - centre) > 0:
            bottom += shift
            for below in list(box.walk())[1:]:
                below.middle += shift
        box.middle = max(box.middle, centre)
    return box, max(bottom, box.middle + box.height / 2)


def _lines(spec: NodeSpec) -> list[str]:
    kind = f"SubTree {spec.subtree}" if spec.subtree else spec.type
    heading = [kind] if spec.name in (spec.type, spec.subtree) else [spec.name, kind]
    return heading + [f"{port} = {text}" for port, text in spec.ports.items() if text]


def _shorten(line: str) -> str:
    line = " ".join(line.split())
    return line if len(line) <= _LONGEST_LINE else line[: _LONGEST_LINE - 1] + "…"


def _columns(line: str) -> int:
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in line)


def _draw_wires(svg: Element, box: _Box) -> None:
    start = box.left + box.width
    for child in box.children:
        route = f"M{start:.1f} {box.middle:.1f}h{_COLUMN_GAP / 2}V{child.middle:.1f}H{child.left:.1f}"
        SubElement(svg, "path", _attributes(d=route, fill="none", stroke=_WIRE, stroke_width=1.2))


def _draw_box(svg: Element, box: _Box) -> None:
    spec, top = box.spec, box.middle - box.height / 2
    fill, outline = _FILL_AND_OUTLINE[spec.category]
    group = SubElement(svg, "g", id=f"node-{spec.uid}")
    SubElement(group, "title").text = "\n".join([*_lines(spec), f"{spec.file.name}:{spec.line}"])
    shape = _attributes(x=box.left, y=top, width=box.width, height=box.height, fill=fill, stroke=outline)
    shape |= _attributes(rx=14 if spec.category == "condition" else 4, stroke_width=1.2)
    if spec.category == "subtree":
        shape |= _attributes(stroke_dasharray="5 3")
    SubElement(group, "rect", shape)
    for row, line in enumerate(box.lines):
        style = _attributes(fill=_FAINT_INK) if row else _attributes(fill=_INK, font_weight="bold")
        baseline = top + 0.75 * _PADDING + row * _LINE_HEIGHT + _FONT_SIZE
        SubElement(group, "text", _attributes(x=box.left + 1.5 * _PADDING, y=baseline) | style).text = line


def _attributes(**values: str | float) -> dict[str, str]:
    return {
        name.replace("_", "-"): value if isinstance(value, str) else str(round(value, 1))
        for name, value in values.items()
    }
