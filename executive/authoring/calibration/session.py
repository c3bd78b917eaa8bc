"""One calibration with an arm, from its checks to its result."""

from dataclasses import dataclass

from ....common.consent import wait_for_yes
from ....common.errors import InputError
from ....control.limits import PLANNED_SHARE
from ....drivers.client import DriverClient
from ....drivers.protocol import Welcome
from ....drivers.transport import Keys
from ....drivers.vision.board import Board
from ....drivers.vision.sources import Source
from ...product.folder import Product
from .gathering import Say, Tour, gather_guided
from .mover import MARGIN, SPEED, ClearedCell, fixtures_of
from .poses import FURTHEST
from .verdict import Result, judge_rig
from .viewing import Viewer


@dataclass(frozen=True, kw_only=True)
class Options:
    board: Board
    views: int
    guided: bool = False
    keep_lens: bool = False
    speed: float = 1.0
    confirmed: bool = False


def calibrate_on(
    product: Product, address: str, keys: Keys | None, source: Source | None, options: Options, say: Say
) -> Result:
    """Without a `source`, the driver's simulated camera takes the pictures."""
    camera = product.settings.camera
    if options.keep_lens and not camera.lens:
        raise InputError("--keep-lens needs a lens; set `camera.intrinsics`", product.folder / "product.toml")
    if source and not source.live:
        raise InputError("the arm needs a live camera; for the lens alone, leave out --driver", source.name)
    fixtures = [] if options.guided else fixtures_of(product)
    with DriverClient(address, "watch", keys) as onlooker:
        welcome = onlooker.welcome
    if not (source or (welcome.simulated and welcome.camera.reads_markers)):
        raise InputError(
            "say which camera to use with --source; or for a simulated one, start the driver with --camera markers"
        )
    while source and not source.next_shot(1.0):  # a camera in trouble raises, before anyone stands ready
        pass
    if not (welcome.simulated or options.confirmed):
        _ask(welcome, address, camera.on_hand, options, say)
    with DriverClient(address, keys=keys) as client:
        cell = ClearedCell(product, client, fixtures, options.speed)
        viewer = Viewer(cell, client, source, options.board)
        if options.guided:
            views = gather_guided(viewer, options.views, say)
        else:
            views = Tour(cell, viewer, say).gather(options.views)
    assert viewer.resolution
    return judge_rig(views, viewer.resolution, on_hand=camera.on_hand, lens=camera.lens if options.keep_lens else None)


def _ask(welcome: Welcome, address: str, on_hand: bool, options: Options, say: Say) -> None:
    for note in welcome.notes:
        say(f"Note: {note}")
    say("The board must lie still under the camera." if on_hand else "The board must be fixed to the hand.")
    if options.guided:
        say(f"The {welcome.robot} at {address} will go compliant, and may sag. Take hold of it, and type yes.")
    else:
        speed = options.speed * SPEED * PLANNED_SHARE * welcome.limits.speed
        say(
            f"The {welcome.robot} at {address} will move to about {options.views} poses within {FURTHEST:g} m of where "
            f"it is, at up to {speed:.2f} m/s.\n"
            f"It keeps {100 * MARGIN:g} cm from what cell.xml draws, and knows of nothing else: take the parts away.\n"
            f"Its first motions find the {'camera' if on_hand else 'board'}, so leave 5 cm free all round that.\n"
            "Stand clear, with the emergency stop in reach. Type yes to start."
        )
    wait_for_yes()
