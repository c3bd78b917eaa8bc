"""What every node of our trees has: ports, a place in a file, and a status that is reported when it changes."""

from __future__ import annotations

import abc
from collections.abc import Callable, Iterator
from enum import Enum
from typing import Any, ClassVar, NoReturn, Protocol

from py_trees.behaviour import Behaviour
from py_trees.common import Status

from ....common.errors import unknown
from .errors import NodeError, Place, explain
from .ports import Output, Port, Slot
from .scripting import Scripts
from .status import RESULTS
from .values import is_key, key_in

# Attributes that py_trees and the engine set on instances, so that a look at the class does not find them.
_INSTANCE_ATTRIBUTES = {
    *("ID", "id", "name", "qualified_name", "status", "iterator", "parent", "children", "logger", "feedback_message"),
    *("blackboards", "blackbox_level", "context", "connections", "spec", "condition", "moves_arm"),
}
# No port can be written under these names, whatever its class attribute is called.
_NEVER_PORTS = ("ID", "name", "context")
# Cell time is a sum of floats, which must not make a deadline a tick late.
_CLOCK_TOLERANCE = 1e-9


class Context(Protocol):
    """What a tree needs from whoever runs it."""

    @property
    def blackboard(self) -> dict[str, Any]:
        """The main tree's store. Nodes hold on to it, so change it in place."""
        ...

    def now(self) -> float:
        """Cell time in seconds."""
        ...


class Node(Behaviour):
    """A py_trees behaviour with typed ports, each given as a value or as a `"{key}"` into `context.blackboard`."""

    ports: ClassVar[dict[str, Port]] = {}

    __started = False
    __conditions: Scripts | None = None

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        members = {name: item for base in reversed(cls.__mro__) for name, item in vars(base).items()}
        ports = {name: item for name, item in members.items() if isinstance(item, Port)}
        cls.ports = {port.name: port for port in ports.values()}
        for name, port in ports.items():
            if port.name in _NEVER_PORTS or port.name.startswith("_"):
                raise TypeError(f"{cls.__name__} cannot have a port called '{port.name}', which is reserved; rename it")
            if name in _INSTANCE_ATTRIBUTES or hasattr(Node, name):
                raise TypeError(
                    f"{cls.__name__} cannot have a port called '{name}', which is reserved; "
                    f'rename it, and pass name="{name}" if trees are to call it that'
                )

    def __init__(self, name: str | None = None, *, context: Any = None, **port_values: Any) -> None:
        super().__init__(name or type(self).__name__)
        self.context: Any = context
        self.spec: Place | None = None
        self.__report: Callable[[Node], None] | None = None
        if extra := port_values.keys() - self.ports.keys():
            raise self.make_error(unknown("port", min(extra), self.ports))
        self.connections: dict[str, Any] = {
            name: self.__connect(port, port_values.get(name)) for name, port in self.ports.items()
        }

    def is_set(self, port: str) -> bool:
        """Whether `port` has a value now."""
        source = self.connections[port]
        return source.is_set if isinstance(source, Slot) else source is not None

    def make_error(self, cause: str) -> NodeError:
        """An error that names this node."""
        return NodeError(cause, self.spec, self.name)

    def tick(self) -> Iterator[Behaviour]:
        conditions = self.__conditions
        if conditions and (decision := conditions.decide(self.status is Status.RUNNING)):
            if self.status is Status.RUNNING:
                self.stop(Status.INVALID)
            status, self.feedback_message = decision
        else:
            try:
                if not self.__started:
                    self.__start()
                status = self.update()
            except Exception as error:
                self.__blame(error)
            if not isinstance(status, Enum) or status not in RESULTS:
                raise self.make_error(f"update() returned {status!r}; return Status.RUNNING, SUCCESS or FAILURE")
        if status is Status.RUNNING:
            self._change_status(status)
        else:
            self.stop(status)
            if conditions:
                conditions.follow(status)
        yield self

    def stop(self, new_status: Status) -> None:
        halted = new_status is Status.INVALID and self.status is Status.RUNNING
        try:
            if self.__started:
                self.__started = False
                self.terminate(new_status)
        except Exception as error:
            new_status = Status.INVALID
            self.__blame(error)
        finally:
            self._change_status(new_status)
        if halted and self.__conditions:
            self.__conditions.follow(Status.INVALID)

    def _join_tree(self, spec: Place, report: Callable[[Node], None], conditions: Scripts | None) -> None:
        self.spec, self.__report, self.__conditions = spec, report, conditions

    def _change_status(self, status: Status) -> None:
        if status is not self.status:
            self.status = status
            if self.__report:
                self.__report(self)

    def __start(self) -> None:
        self.__started, self.feedback_message = True, ""
        self.initialise()
        if self.children:
            self._change_status(Status.RUNNING)

    def __blame(self, error: Exception) -> NoReturn:
        if self.spec is None or isinstance(error, NodeError):
            raise error
        self.feedback_message = explain(error)
        raise self.make_error(self.feedback_message) from error

    def __connect(self, port: Port, value: Any) -> Any:
        value = port.default if value is None else value
        if value is None and port.required:
            raise self.make_error(f"port '{port.name}' is missing; pass {port.name}=...")
        if value is None or isinstance(value, Slot):
            return value
        if (key := key_in(value, port.name)) is not None and is_key(key):
            if self.context is None:
                raise self.make_error(f"port '{port.name}' names {value}, which needs a blackboard; pass context=...")
            return Slot(self.context.blackboard, key.removeprefix("@"))
        if isinstance(port, Output):
            raise self.make_error(f"port '{port.name}' is an output; give it a key such as \"{{{port.name}}}\"")
        try:
            return port.accept(value)
        except ValueError as error:
            raise self.make_error(f"port '{port.name}': {error}") from None


class Remembering(abc.ABC):
    """A node with a memory that outlives a halt, but not a cycle."""

    @abc.abstractmethod
    def forget(self) -> None: ...


class Timer:
    """Runs out `msec` milliseconds of cell time after it was made."""

    def __init__(self, context: Context, msec: int) -> None:
        self.msec, self._context = msec, context
        self._deadline = context.now() + msec / 1000 - _CLOCK_TOLERANCE

    def expired(self) -> bool:
        return self._context.now() >= self._deadline
