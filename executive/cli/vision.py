"""Commands for a camera that reads markers."""

import re
import signal
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ...common.errors import CellwrightError, InputError
from .common import AsJson, KeyFile, ProductName, answer, compiling, finite, say

if TYPE_CHECKING:
    from ...drivers.vision.locator import Locator
    from ...drivers.vision.sources import Source
    from ..product.settings import Camera

SOURCES = "A camera's number or device, a stream's address, a video, or photographs."
Square = Annotated[
    float, typer.Option(min=5, max=200, metavar="MM", callback=finite, help="The side of the board's squares.")
]


def markers(
    product: ProductName,
    out: Annotated[Path, typer.Option("--out", "-o", help="The PDF to write.")],
    paper: Annotated[Literal["a4", "letter", "a3"], typer.Option(help="The size of the paper.")] = "a4",
    sets: Annotated[
        int | None, typer.Option(min=1, max=100, help="Of each kind's markers. Default: one for each part.")
    ] = None,
    square: Square = 25,
) -> None:
    """Write the product's markers and the calibration board as a PDF, at true size."""
    from ..authoring.matplotlib_folder import give_matplotlib_a_folder

    if out.suffix.lower() != ".pdf":
        raise typer.BadParameter("the file's name must end in .pdf")
    give_matplotlib_a_folder(out)
    with compiling():
        from ...common.files import write_atomically
        from ...drivers.vision.board import Board
        from ..authoring.marker_sheets import sheets_of
        from ..product.folder import load_product

    settings = load_product(product).settings
    write_atomically(out, sheets_of(settings, Board(square / 1000), paper, sets))
    if bare := [part for part, own in settings.markers.items() if not own]:
        say(f"Warning: product.toml has no `markers` for {', '.join(bare)}")
    print(f"Wrote {out}. Print it at 100%, and measure the line at the top.")


def camera(
    product: ProductName,
    source: Annotated[str, typer.Option(metavar="DEVICE", help=SOURCES)],
    driver: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="The running driver. Without it, print what is found.")
    ] = None,
    key: KeyFile = None,
) -> None:
    """Find the marked parts in a camera's pictures, and send their poses to the driver."""
    with compiling():
        from ...drivers.key_files import read_keys
        from ...drivers.vision.health import CheckedSource
        from ...drivers.vision.locator import Locator
        from ...drivers.vision.publisher import Publisher
        from ...drivers.vision.sources import open_source
        from ..product.folder import load_product
        from ..product.marking import require_calibration, require_markers

    loaded, keys = load_product(product), read_keys(key)
    settings = loaded.settings
    require_markers(loaded.folder, settings)
    with closing(CheckedSource(open_source(source, settings.camera.pixels, paced=driver is not None))) as pictures:
        if driver is not None:
            require_calibration(loaded.folder, settings)
        locator = Locator(settings.markers, settings.camera.dictionary, settings.camera.lens)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            if driver is None:
                return _print_findings(pictures, locator, settings.camera)
            with closing(Publisher(locator, settings.camera.setup(), driver, keys, say)) as publisher:
                publisher.run(pictures)
            print(f"{pictures.name} has ended, after {publisher.frames} frames.")
            raise typer.Exit(0 if publisher.frames else 1)


def _print_findings(pictures: "Source", locator: "Locator", camera: "Camera") -> None:
    from ...drivers.vision.commentary import commentary
    from ..monitor.terminal import printable

    say(
        "Positions are from the camera, in metres."
        + " The lens is not calibrated, so they are rough." * (not camera.lens)
    )
    up = camera.pose().rotation[2] if camera.setup().placed and not camera.on_hand else None
    for line in commentary(pictures, locator, up):
        print(printable(line), flush=True)


def calibrate(
    product: ProductName,
    driver: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="The running driver. Without it, find only the lens.")
    ] = None,
    source: Annotated[
        str | None, typer.Option(metavar="DEVICE", help=f"{SOURCES} Without it, the simulated camera.")
    ] = None,
    key: KeyFile = None,
    guide: Annotated[bool, typer.Option("--guide", help="Move the arm by hand.")] = False,
    keep_lens: Annotated[bool, typer.Option("--keep-lens", help="Find only the camera's pose.")] = False,
    views: Annotated[int, typer.Option(min=12, max=100, help="How many to take. A quarter is held out.")] = 32,
    square: Square = 25,
    chessboard: Annotated[
        str | None, typer.Option(metavar="9x6", help="For the lens alone: a plain board with so many inner corners.")
    ] = None,
    speed: Annotated[float, typer.Option(min=0.05, max=1, callback=finite, help="Scale the pace of all motions.")] = 1,
    yes: Annotated[bool, typer.Option("--yes", help="Move a real robot without asking first.")] = False,
    as_json: AsJson = False,
) -> None:
    """Find the camera's lens and pose, and write them to calibration.toml. Without options, in the simulated cell."""
    lens_only, corners = driver is None and source is not None, _inner_corners(chessboard)
    if driver is None and (guide or key or (lens_only and keep_lens)):
        raise typer.BadParameter("--guide, --key and --keep-lens need an arm; give --driver")
    if corners and not lens_only:
        raise typer.BadParameter("a plain chessboard serves only for the lens; print ours with `cellwright markers`")
    if source is None and square != 25:
        raise typer.BadParameter("the simulated board has squares of 25 mm; leave out --square")
    with compiling():
        from ...drivers.key_files import read_keys
        from ...drivers.vision.board import Board, Chessboard
        from ...drivers.vision.health import CheckedSource
        from ...drivers.vision.sources import open_source
        from ..authoring.calibration.gathering import gather_shown
        from ..authoring.calibration.session import Options, calibrate_on
        from ..authoring.calibration.verdict import judge_lens
        from ..product.calibration import require_own_folder
        from ..product.folder import load_product
        from ..run.simulated_driver import SimulatedDriver

    loaded, board = load_product(product), Board(square / 1000)
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGTSTP):
        signal.signal(number, signal.default_int_handler)  # so that the arm is stopped, and stays so
    try:
        with ExitStack() as stack:
            pictures = None
            if source is not None:
                pictures = open_source(source, loaded.settings.camera.pixels, paced=False)
                stack.callback(pictures.close)
                pictures = CheckedSource(pictures) if pictures.live else pictures
            require_own_folder(product, loaded.folder)
            if pictures and lens_only:
                shown = gather_shown(pictures, Chessboard(*corners, board.square) if corners else board, views, say)
                result = judge_lens(*shown, loaded.folder)
            else:
                if driver is None:
                    say("Calibrating the simulated camera. For a real one, give --driver and --source.")
                    driver = stack.enter_context(SimulatedDriver(loaded, fast=True, camera="markers")).address
                options = Options(
                    board=board, views=views, guided=guide, keep_lens=keep_lens, speed=speed, confirmed=yes
                )
                result = calibrate_on(loaded, driver, read_keys(key), pictures, options, say)
    except KeyboardInterrupt:
        raise CellwrightError("Stopped. Nothing was written.") from None
    answer(as_json, *result.save(loaded.folder))


def _inner_corners(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"([0-9]{1,2})[xX]([0-9]{1,2})", text)) or min(int(match[1]), int(match[2])) < 3:
        raise InputError("--chessboard takes the inner corners across and down, at least 3 each, as in 9x6")
    return int(match[1]), int(match[2])


COMMANDS = (markers, camera, calibrate)
