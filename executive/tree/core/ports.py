"""Typed ports, declared as class attributes of a node."""

from __future__ import annotations

from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar, overload

from .values import convert

T = TypeVar("T")
V = TypeVar("V")

_REQUIRED: Any = object()


class Slot(NamedTuple):
    """Where a port that is connected to a blackboard keeps its value."""

    store: dict[str, Any]
    key: str


class Owner(Protocol):
    """What a port needs of its node."""

    connections: dict[str, Any]

    def make_error(self, cause: str) -> Exception: ...


class Port:
    """What inputs and outputs share. `kind` is a free tag for checks outside the engine."""

    def __init__(self, type: Any, description: str, default: Any, kind: str | None) -> None:
        self.name = ""
        self.type, self.description, self.kind = type, description, kind
        self.required = default is _REQUIRED
        self.default = None if self.required else default

    def __set_name__(self, owner: Any, name: str) -> None:
        self.name = name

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
        if source.key not in source.store:
            raise node.make_error(
                f"port '{self.name}' reads {{{source.key}}}, which is not set; write it before this node"
            )
        return self._checked(node, source.store[source.key])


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
    ) -> None: ...

    def __init__(
        self,
        type: Any,
        description: str = "",
        *,
        default: object = _REQUIRED,
        kind: str | None = None,
        minimum: float | None = None,
    ) -> None:
        super().__init__(type, description, default, kind)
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
        self, type: type[T], description: str = "", *, default: str | None = None, kind: str | None = None
    ) -> None:
        super().__init__(type, description, default, kind)

    @overload
    def __get__(self, node: None, owner: Any = None) -> Self: ...

    @overload
    def __get__(self, node: Owner, owner: Any = None) -> T: ...

    def __get__(self, node: Owner | None, owner: Any = None) -> Any:
        return self if node is None else self._read(node)

    def __set__(self, node: Owner, value: T) -> None:
        if isinstance(slot := node.connections[self.name], Slot):
            slot.store[slot.key] = self._checked(node, value)


class KeyName(Output[object]):
    """An output that is written `key`, without braces, as SetBlackboard and UnsetBlackboard want it."""

    def __init__(self, description: str) -> None:
        super().__init__(object, description)
        self.required = True
