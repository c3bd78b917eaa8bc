"""A product's markers and the calibration board, as a PDF at true size. Lengths here are millimetres."""

import io
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path as Outline

from ...common.errors import InputError
from ...drivers.vision.board import CELLS, Board
from ...drivers.vision.lens import Image
from ...drivers.vision.markers import Marker
from ...drivers.vision.patterns import cells_of
from ..product.settings import Settings

PAPERS = {"a4": (210.0, 297.0), "letter": (215.9, 279.4), "a3": (297.0, 420.0)}
BORDER, HEADER = 10.0, 20.0  # that are left free all round, and for the words at the top
GAP, CAPTION, LEAST_WIDTH = 4.0, 11.0, 32.0
RULER = 100.0
ANY_COUNT = 6  # sets of markers, for a kind of which there may be any number
MM_PER_INCH = 25.4


@dataclass(frozen=True, eq=False)
class _Piece:
    """`cells` have the white margin that it is cut out with."""

    cells: Image
    cell: float
    caption: str

    @property
    def size(self) -> tuple[float, float]:
        return self.cell * self.cells.shape[1], self.cell * self.cells.shape[0]


def _direction(axis: np.ndarray) -> str:
    main = int(np.abs(axis).argmax())
    if abs(axis[main]) > 0.999:
        return f"{'+' if axis[main] > 0 else '-'}{'xyz'[main]}"
    return f"({', '.join(f'{value:.1f}' for value in axis)})"


def _piece(part: str, marker: Marker, dictionary: str) -> _Piece:
    cells, (_, up, facing) = cells_of(dictionary, marker.id), marker.pose.rotation.T
    lines = [f"{part}: id {marker.id}, {1000 * marker.size:g} mm", f"faces {_direction(facing)}, ↑ to {_direction(up)}"]
    lines += [", ".join(f"{name} = {str(value).lower()}" for name, value in marker.attributes.items())]
    return _Piece(cells, 1000 * marker.size / (len(cells) - 2), "\n".join(lines))


def _pages(pieces: list[_Piece], paper: str) -> Iterator[list[tuple[float, float, _Piece]]]:
    """In rows. Each piece comes with its top left corner."""
    (width, height), page = PAPERS[paper], list[tuple[float, float, _Piece]]()
    x, y, next_row = BORDER, BORDER + HEADER, BORDER + HEADER
    for piece in pieces:
        wide, high = max(piece.size[0], LEAST_WIDTH), piece.size[1] + CAPTION
        if wide > width - 2 * BORDER or high > height - 2 * BORDER - HEADER:
            name = piece.caption.partition("\n")[0]
            raise InputError(f"this does not fit on {paper} paper: {name}; make it smaller, or try --paper a3")
        if x + wide > width - BORDER:
            x, y = BORDER, next_row
        if y + high > height - BORDER:
            yield page
            page, x, y, next_row = [], BORDER, BORDER + HEADER, 0.0
        page.append((x, y, piece))
        x, next_row = x + wide + GAP, max(next_row, y + high + GAP)
    if page:
        yield page


def _draw(axes: Axes, x: float, y: float, piece: _Piece) -> None:
    # One path for all cells, so that no hairlines show between them.
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
    black = [Outline((square + at[::-1]) * piece.cell + (x, y), closed=True) for at in np.argwhere(piece.cells == 0)]
    axes.add_artist(PathPatch(Outline.make_compound_path(*black), facecolor="black", linewidth=0, snap=False))
    axes.add_artist(Rectangle((x, y), *piece.size, fill=False, edgecolor="0.8", linewidth=0.3))
    axes.text(x, y + piece.size[1] + 1.5, piece.caption, size=6.5, va="top", parse_math=False)


def sheets_of(settings: Settings, board: Board, paper: str, sets: int | None) -> bytes:
    """Without a number of `sets`, there is one for each part that the product counts."""
    pieces, dictionary = list[_Piece](), settings.camera.dictionary
    for name, part in settings.parts.items():
        count = sets or (ANY_COUNT if part.count == "any" else part.count)
        pieces += [_piece(name, marker, dictionary) for marker in part.markers] * count
    square = 1000 * board.square
    caption = f"the calibration board, with squares of {square:g} mm\nGlue it to something flat and stiff."
    pages = [*_pages(pieces, paper), *_pages([_Piece(np.rot90(board.cells()), square / CELLS, caption)], paper)]
    (width, height), data = PAPERS[paper], io.BytesIO()
    with PdfPages(data, metadata={"Title": f"Markers of {settings.name}", "Creator": "Cellwright"}) as document:
        for page in pages:
            figure = Figure(figsize=(width / MM_PER_INCH, height / MM_PER_INCH))
            axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
            axes.set_axis_off()
            title = f"{settings.name}: " + ("calibration board" if page is pages[-1] else f"markers of {dictionary}")
            advice = (
                f"Print at 100%, on matt paper. The line below must measure {RULER:g} mm. Cut along the grey lines."
            )
            axes.text(BORDER, BORDER, f"{title}\n{advice}", size=9, va="top", parse_math=False)
            ends, line = (BORDER, BORDER + RULER), BORDER + 0.65 * HEADER
            axes.plot(ends, (line, line), color="black", linewidth=0.6, marker="|", solid_capstyle="butt")
            for x, y, piece in page:
                _draw(axes, x, y, piece)
            document.savefig(figure)
    return data.getvalue()
