"""The unit in the server's address space. docs/plant.md lists its nodes."""

from collections.abc import Awaitable, Callable
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.server.server import Server
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.status_codes import StatusCodes

from ..packml import COMMANDS, State

NAMESPACE, UNIT = "urn:cellwright:unit", "Cell"
METHODS = {"ToComplete" if command == "complete" else command.title(): command for command in COMMANDS}
_TYPES = ua.VariantType
# Each variable's name, the fact that it shows, its type, and what it means.
_VARIABLES = (
    ("CurrentState", "state", _TYPES.LocalizedText, "The PackML state"),
    ("StateNumber", "state", _TYPES.Int32, "PackML's number for the state"),
    ("GoodCount", "good", _TYPES.UInt32, "Good products of this run"),
    ("RejectedCount", "rejected", _TYPES.UInt32, "Products of this run that the tree sorted out"),
    ("FailedCount", "failed", _TYPES.UInt32, "Products of this run whose cycle failed"),
    ("CycleTime", "cycle_seconds", _TYPES.Double, "Seconds of the last finished cycle, without its pauses"),
    ("RecordNumber", "number", _TYPES.UInt32, "The number of the last product in the records"),
    ("CurrentSkill", "skill", _TYPES.String, "The skill that is running; empty between skills"),
    ("StopReason", "stop_reason", _TYPES.String, "Why the unit last left Execute"),
    ("Product", "product", _TYPES.String, "The product's name"),
)


def _variant(value: Any, kind: ua.VariantType) -> ua.Variant:
    return ua.Variant(ua.LocalizedText(State(value).word, "en") if kind is _TYPES.LocalizedText else value, kind)


class UnitNodes:
    def __init__(self, server: Server, product: str) -> None:
        self._server, self._nodes = server, dict[str, Any]()
        self._facts: dict[str, Any] = dict.fromkeys(("good", "rejected", "failed", "number"), 0)
        self._facts |= {"state": State.STOPPED.value, "cycle_seconds": 0.0, "skill": "", "stop_reason": ""}
        self._facts["product"] = product
        self._current = True

    async def add(self, call: Callable[[str], Awaitable[ua.StatusCode]]) -> None:
        """`call` is given the command of each method that a client calls."""
        space = await self._server.register_namespace(NAMESPACE)

        def names(name: str) -> tuple[Any, Any]:
            path: Any = name if name == UNIT else f"{UNIT}.{name}"
            return ua.NodeId(path, ua.Int16(space)), ua.QualifiedName(name, space)

        def method(command: str) -> Callable[..., Awaitable[ua.StatusCode]]:
            async def called(_: object, *arguments: object) -> ua.StatusCode:
                return status("BadTooManyArguments") if arguments else await call(command)

            return called

        unit = await self._server.nodes.objects.add_object(*names(UNIT))
        for name, command in METHODS.items():
            await unit.add_method(*names(name), method(command), [], [])
        for name, fact, kind, meaning in _VARIABLES:
            node = self._nodes[name] = await unit.add_variable(*names(name), _variant(self._facts[fact], kind))
            description = ua.DataValue(ua.Variant(ua.LocalizedText(meaning, "en"), _TYPES.LocalizedText))
            await node.write_attribute(AttributeIds.Description, description)

    async def show(self, changes: dict[str, Any], *, current: bool = True) -> None:
        """Values that are not `current` have a bad status, so that no client takes them for the truth."""
        self._facts |= changes
        changed, self._current = changes if current == self._current else self._facts, current
        quality, now = status("Good" if current else "BadNoCommunication"), datetime.now(UTC)
        # The state comes last, so that a client which reacts to it finds the reason and the counts.
        for name, fact, kind, _ in reversed(_VARIABLES):
            if fact in changed:
                stamps: dict[str, Any] = {"SourceTimestamp": now, "ServerTimestamp": now}
                value = ua.DataValue(_variant(self._facts[fact], kind), quality, **stamps)
                await self._server.write_attribute_value(self._nodes[name].nodeid, value)


def status(name: str) -> ua.StatusCode:
    return ua.StatusCode(getattr(StatusCodes, name))
