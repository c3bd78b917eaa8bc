"""Moving the arm for a calibration, with more room to spare than a run keeps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....common.errors import CellwrightError, InputError
from ....drivers.client import DriverClient
from ....geometry.pose import Pose
from ....geometry.solid.bodies import Body, Piece, Thing
from ....planning.ways.space import Space
from ...cell.cell import Cell
from ...nodes.base import ArmLeaf, Failure, Script
from ...product.folder import Product
from ...product.world import drawing_of
from ...skills.surroundings import Stage, Surroundings
from ...tree import Status

MARGIN = 0.03  # m by which every fixture is taken to be larger than it is drawn
SPEED = 0.3  # of the planned speed
LOAD = "what the hand carries"


def fixtures_of(product: Product) -> list[Thing]:
    """With the margin. The parts are cleared away for a calibration."""
    if (drawing := drawing_of(product)) is None:
        remedy = "draw the table and the fixtures in it, or move the arm yourself with --guide"
        raise InputError(f"without this file, no motion can be checked; {remedy}", product.folder / "cell.xml")
    parts = product.settings.parts
    return [replace(thing, body=thing.body.padded(MARGIN)) for thing in drawing.things if thing.name not in parts]


class ClearedCell(Cell):
    """It has no parts, whatever a camera reports."""

    def __init__(self, product: Product, client: DriverClient, fixtures: Sequence[Thing], speed: float) -> None:
        super().__init__(product, {}, client, speed)
        self._fixtures = fixtures
        self.carry(Piece(np.zeros((1, 3))))

    def carry(self, load: Piece, beside: Sequence[Thing] = ()) -> None:
        """From now on, the `load` is fixed to the tool point, and those things are in the way too."""
        self.surroundings = Surroundings(self.arm.description, self.arm.limits, [*self._fixtures, *beside], {})
        self.surroundings.bodies[LOAD] = Body([load])

    def stage(self) -> Stage:
        state = self.arm.state
        return Stage(
            angles=np.array(state.q), width=state.gripper, opening=state.gripper, parts={}, held=(LOAD, Pose())
        )

    def space(self) -> Space:
        return self.surroundings.space(self.stage())

    def go_to(self, pose: Pose) -> bool:
        """False if there is no free way, and then nothing has moved. Whatever else goes wrong stops the arm."""
        move = _Move("the calibration", context=self)
        move.target = pose
        try:
            while move.status not in (Status.SUCCESS, Status.FAILURE):
                self.update()
                move.tick_once()
        finally:
            if move.status is Status.RUNNING:
                move.stop(Status.INVALID)
        if move.status is Status.FAILURE:
            raise CellwrightError(move.feedback_message)
        return move.has_way


class _Move(ArmLeaf):
    target, has_way = Pose(), True

    def act(self) -> Script:
        yield from self.ready()
        moved = False
        try:
            for _ in self.move_to(self.target, SPEED):
                moved = moved or self.context.arm.moves
                yield
        except Failure:
            if moved:
                raise
            self.has_way = False
