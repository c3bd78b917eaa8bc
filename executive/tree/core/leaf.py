"""The base of every action and condition."""

from collections.abc import Iterator
from typing import ClassVar, NoReturn

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from .errors import NodeError, explain
from .node import Node

_RESULTS = (Status.RUNNING, Status.SUCCESS, Status.FAILURE)


class Leaf(Node):
    """An action or a condition. The class name is its ID, and the docstring's first line its description.

    - `initialise` is called when the leaf is ticked and is not RUNNING.
    - `update` is called on every tick and returns RUNNING, SUCCESS or FAILURE. It must not block.
    - `terminate` is called exactly once for each `initialise`: with the result, or with INVALID if the leaf is halted
      or has raised. A leaf that has finished never hears of a halt.
    """

    moves_arm: ClassVar[bool] = False
    condition: ClassVar[bool] = False

    __started = False

    def tick(self) -> Iterator[Behaviour]:
        try:
            if not self.__started:
                self.__started = True
                self.feedback_message = ""
                self.initialise()
            status = self.update()
        except Exception as error:
            self.__blame(error)
        if status not in _RESULTS:
            raise self.make_error(f"update() returned {status!r}; return Status.RUNNING, SUCCESS or FAILURE")
        if status is Status.RUNNING:
            self._change_status(status)
        else:
            self.stop(status)
        yield self

    def stop(self, new_status: Status) -> None:
        try:
            if self.__started:
                self.__started = False
                self.terminate(new_status)
        except Exception as error:
            new_status = Status.INVALID
            self.__blame(error)
        finally:
            self._change_status(new_status)

    def __blame(self, error: Exception) -> NoReturn:
        if self.spec is None or isinstance(error, NodeError):
            raise error
        self.feedback_message = explain(error)
        raise self.make_error(self.feedback_message) from error
