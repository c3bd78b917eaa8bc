"""Three ways to gather views: the arm tours by itself, a person guides it, or a person shows the board."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ....common.errors import CellwrightError, InputError
from ....drivers import protocol
from ....drivers.vision.board import Board, Chessboard, Corners
from ....drivers.vision.hand_eye import NO_FIT, Rig, View, fit_rig, turns_enough
from ....drivers.vision.lens import USUAL_FIELD_OF_VIEW, plain_lens
from ....drivers.vision.lens_fit import alike, board_pose, placed, split
from ....drivers.vision.sources import Source
from ....geometry.pose import Pose
from ....geometry.solid.bodies import Body, Piece, Thing
from .mover import MARGIN, ClearedCell
from .poses import around, candidates, most_varied, outline_of
from .viewing import Viewer, same_size

# m and rad. The first motions show where on the hand the board or the camera is, and carry neither by over 4 cm.
PROBE, WIDER = (0.01, math.radians(5)), (0.04, math.radians(14))
LEAST_PROBES = 5
FARTHEST_LOAD = 0.35  # m from the tool point to the middle of the board or the camera
LOAD_DOUBT, CAMERA_RADIUS = 0.02, 0.05  # m
WORST_PROBE = 3.0  # pixels
TOURS = 3
MOST_RESTLESS = 5  # poses at which the arm may fail to come to rest
GUIDED_PATIENCE = 1.0  # s
STEADY = 0.002  # m that a board in a person's hand may move from one picture to the next

Say = Callable[[str], None]


class Tour:
    """Each round of motions is wider than the last, and is checked with what that one has shown."""

    def __init__(self, cell: ClearedCell, viewer: Viewer, say: Say) -> None:
        self._cell, self._viewer, self._say = cell, viewer, say
        self._on_hand, self._start = cell.settings.camera.on_hand, cell.arm.pose
        self._views, self._tried, self._restless = list[View](), [self._start], 0

    def gather(self, count: int) -> list[View]:
        cell, start = self._cell, self._start
        if not self._free([start]):
            room = f"{100 * (MARGIN + 0.02):.0f} cm from the fixtures of cell.xml and from the workspace's walls"
            raise CellwrightError(f"Nothing has moved. First guide the hand to a place that is {room}.")
        if not (first := self._view()):
            raise CellwrightError(
                "Nothing has moved: the camera does not see the board. Turn it to the camera, in good light."
            )
        self._views.append(first)
        self._say("Finding where the board is, with small motions.")
        self._visit(self._free(around(start, *PROBE)))
        self._estimate()
        self._visit(self._free(around(start, *WIDER)))
        rig, self._views = self._estimate(), [first, *(view for view in self._views if not _is_probe(view, start))]
        poses = self._free(list(candidates(rig, self._viewer.board, start)))
        for _ in range(TOURS):
            self._visit(most_varied(rig, poses, self._tried, count - len(self._views)), count)
        if not cell.go_to(start):
            self._say("There is no free way back to the start, so the arm stays where it is.")
        return self._views

    def _free(self, poses: list[Pose]) -> list[Pose]:
        space, angles = self._cell.space(), np.array(self._cell.arm.state.q)
        return [pose for pose in poses if space.free_for(pose.point()[None], angles)[0]]

    def _view(self) -> View | None:
        try:
            return self._viewer.view()
        except TimeoutError:
            self._restless += 1
            if self._views and self._restless <= MOST_RESTLESS:
                return None
            raise CellwrightError("the arm does not come to rest; see that no cable pulls at it") from None

    def _visit(self, poses: list[Pose], wanted: int = 0) -> None:
        for pose in poses:
            self._tried.append(pose)
            if self._cell.go_to(pose) and (view := self._view()):
                self._views.append(view)
                if wanted:
                    self._say(f"View {len(self._views)} of {wanted}")

    def _estimate(self) -> Rig:
        """From the views so far. The motions that follow keep the board and the camera clear of things."""
        if len(self._views) < LEAST_PROBES:
            raise CellwrightError(
                "the board is lost at the smallest motion; start with it in the middle of the picture"
            )
        assert self._viewer.resolution
        rig = fit_rig(self._views, self._viewer.resolution, on_hand=self._on_hand)
        load = rig.camera if self._on_hand else rig.board
        if rig.pixel_error(self._views) > WORST_PROBE or load.distance_to(Pose()) > FARTHEST_LOAD:
            raise CellwrightError(NO_FIT)
        board = Piece(placed(rig.scale * outline_of(self._viewer.board), rig.board), LOAD_DOUBT)
        camera = Piece(rig.camera.position[None], CAMERA_RADIUS + LOAD_DOUBT)
        carried, standing = (camera, board) if self._on_hand else (board, camera)
        name = "the board" if self._on_hand else "the camera"
        self._cell.carry(carried, [Thing(name, Body([standing]).padded(MARGIN), Pose())])
        return rig


def _is_probe(view: View, start: Pose) -> bool:
    """It is too like the first to count."""
    return view.hand.angle_to(start) < (PROBE[1] + WIDER[1]) / 2


def gather_guided(viewer: Viewer, count: int, say: Say) -> list[View]:
    """A view is taken wherever the person holds the compliant arm still."""
    views, told = list[View](), ""
    viewer.client.send(protocol.Guide(True))
    say("The arm is compliant. Move it so that the board is all over the picture, near and far, and tilted each way.")
    say("Hold it still for a second at each place. Ctrl-C gives up.")
    try:
        while len(views) < count or not turns_enough([view.hand for view in split(views)[0]]):
            with suppress(TimeoutError):
                if not (view := viewer.view(GUIDED_PATIENCE)):
                    news = "The camera does not see the board here."
                elif any(alike(view.hand, other.hand) for other in views):
                    news = told if alike(view.hand, views[-1].hand) else "This is too like an earlier view; go on."
                else:
                    views.append(view)
                    more = "; so far they are too alike: tilt the hand further, and each way" * (len(views) > count)
                    news = f"View {len(views)} of {count}{more}"
                if news != told:
                    say(told := news)
            if viewer.cell.arm.state.mode != "guiding":
                raise CellwrightError("the arm holds still again, as it did not hear from us; check the link")
    finally:
        viewer.client.send(protocol.Stop())
    say("That is enough. The arm holds still again.")
    return views


def gather_shown(
    source: Source, board: Board | Chessboard, count: int, say: Say
) -> tuple[list[Corners], tuple[int, int]]:
    """Views for a lens alone, and their resolution. All of a recording is looked through."""
    views, places, resolution, last = list[Corners](), list[Pose](), None, Pose()
    if source.live:
        say("Show the board all over the picture, near and far, and tilted each way. Hold it still at each place.")
    with suppress(EOFError):
        while len(views) < count or not source.live:
            if not (shot := source.next_shot(1.0)):
                continue
            resolution = same_size(resolution, shot.image)
            if corners := board.find(shot.image):
                before, last = last, board_pose(corners, plain_lens(USUAL_FIELD_OF_VIEW, resolution))
                if (last.distance_to(before) < STEADY or not source.live) and not any(alike(last, p) for p in places):
                    views.append(corners)
                    places.append(last)
                    if source.live:
                        say(f"View {len(views)} of {count}")
    if not (views and resolution):
        raise InputError("no picture shows the board; for a plain chessboard, give --chessboard", source.name)
    return [views[n] for n in np.unique(np.linspace(0, len(views) - 1, count).round().astype(int))], resolution
