"""Typed ports, declared as class attributes of a node."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Generic, Protocol, Self, TypeVar, overload

from .values import convert, from_script

T = TypeVar("T")
V = TypeVar("V")

_REQUIRED: Any = object()


@dataclass(eq=False)
class Slot:
    """One entry of a blackboard. All nodes of a tree that name the entry share the slot, and so its count of writes."""

    store: dict[str, Any]
    key: str
    writes: int = 0

    @property
    def is_set(self) -> bool:
        return self.key in self.store

    def read(self) -> Any:
        return self.store[self.key]

    def write(self, value: Any) -> None:
        self.store[self.key] = value
        self.writes += 1

    def clear(self) -> None:
        self.store.pop(self.key, None)


class Owner(Protocol):
    """What a port needs of its node."""

    connections: dict[str, Any]

    def make_error(self, cause: str) -> Exception: ...


class Port:
    """What inputs and outputs share. `kind` is a free tag for checks outside the engine.

    `name` is what a tree calls the port, where that cannot be the name of its class attribute.
    """

    def __init__(self, type: Any, description: str, default: Any, kind: str | None, name: str) -> None:
        self.name = name
        self.type, self.description, self.kind = type, description, kind
        self.required = default is _REQUIRED
        self.default = None if self.required else default

    def __set_name__(self, owner: Any, name: str) -> None:
        self.name = self.name or name

    def accept(self, value: Any) -> Any:
        """`value` in the port's type. Raises ValueError with what was expected."""
        return convert(value, self.type)

    def _checked(self, node: Owner, value: Any) -> Any:
        try:
            return self.accept(value)
        except ValueError as error:
            source = node.connections[self.name]
            key = f" (key {{{source.key}}})" if isinstance(source, Slot) else ""
            raise node.make_error(f"port '{self.name}'{key}: {error}") from None

    def _read(self, node: Owner) -> Any:
        source = node.connections[self.name]
        if not isinstance(source, Slot):
            return None if source is None else self._checked(node, source)
        if not source.is_set:
            raise node.make_error(
                f"port '{self.name}' reads {{{source.key}}}, which is not set; write it before this node"
            )
        return self._checked(node, from_script(source.read(), self.type))


class Input(Port, Generic[T]):
    """A value that a node reads: a literal or a `{key}`. With `default=None` it may be left out, and reads None."""

    @overload
    def __init__(
        self: Input[V | None],  # pyright: ignore[reportInvalidTypeVarUse]
        type: type[V],
        description: str = "",
        *,
        default: None,
        kind: str | None = None,
        minimum: float | None = None,
        name: str = "",
    ) -> None: ...

    @overload
    def __init__(
        self,
        type: type[T],
        description: str = "",
        *,
        default: object = ...,
        kind: str | None = None,
        minimum: float | None = None,
        name: str = "",
    ) -> None: ...

    def __init__(
        self,
        type: Any,
        description: str = "",
        *,
        default: object = _REQUIRED,
        kind: str | None = None,
        minimum: float | None = None,
        name: str = "",
    ) -> None:
        super().__init__(type, description, default, kind, name)
        self.minimum = minimum

    def accept(self, value: Any) -> T:
        value = convert(value, self.type)
        if self.minimum is not None and value < self.minimum:
            raise ValueError(f"expected at least {self.minimum:g}, not {value:g}")
        return value

    @overload
    def __get__(self, node: None, owner: Any = None) -> Self: ...

    @overload
    def __get__(self, node: Owner, owner: Any = None) -> T: ...

    def __get__(self, node: Owner | None, owner: Any = None) -> Any:
        return self if node is None else self._read(node)

    def __set__(self, node: Owner, value: T) -> None:
        raise node.make_error(f"port '{self.name}' is an input and cannot be written; declare an Output")


class Output(Port, Generic[T]):
    """A value that a node writes to a `{key}`. Writing does nothing if the port is not connected."""

    def __init__(
        self,
        type: type[T],
        description: str = "",
        *,
        default: str | None = None,
        kind: str | None = None,
        name: str = "",
    ) -> None:
        super().__init__(type, description, default, kind, name)

    @overload
    def __get__(self, node: None, owner: Any = None) -> Self: ...

    @overload
    def __get__(self, node: Owner, owner: Any = None) -> T: ...

    def __get__(self, node: Owner | None, owner: Any = None) -> Any:
        return self if node is None else self._read(node)

    def __set__(self, node: Owner, value: T) -> None:
        if isinstance(slot := node.connections[self.name], Slot):
            slot.write(self._checked(node, value))
