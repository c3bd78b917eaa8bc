"""The table [modbus] of product.toml: a device, and the signals on it. docs/signals.md describes every setting."""

import re
from dataclasses import dataclass, field
from typing import Literal, get_args

from ...common.errors import InputError, unknown

Value = bool | int
Table = Literal["coil", "discrete_input", "holding_register", "input_register"]
WORD = 1 << 16  # how many addresses a table has, and how many values a register
SHORTEST_TIMEOUT, LONGEST_TIMEOUT = 0.05, 5.0  # s
_ROLES = {"permit": "input", "start": "input", "busy": "output", "done": "output", "reject": "output"}


@dataclass(frozen=True, kw_only=True)
class Signal:
    """One bit or one register, at its address as that is sent, which counts from 0."""

    coil: int | None = None
    discrete_input: int | None = None
    holding_register: int | None = None
    input_register: int | None = None
    signed: bool = False

    def __post_init__(self) -> None:
        if sum(getattr(self, table) is not None for table in get_args(Table)) != 1:
            raise InputError(f"give its address as exactly one of {', '.join(get_args(Table))}")
        if not 0 <= self.address < WORD:
            raise InputError(f"`{self.table}` must be 0 to {WORD - 1}; the first is 0, not 1 or 40001")
        if self.signed and self.is_bit:
            raise InputError("`signed` is for registers")

    @property
    def table(self) -> Table:
        return next(table for table in get_args(Table) if getattr(self, table) is not None)

    @property
    def address(self) -> int:
        return getattr(self, self.table)

    @property
    def is_bit(self) -> bool:
        return self.table in ("coil", "discrete_input")

    def why_not(self, value: object) -> str | None:
        """What it holds, if that is no such value."""
        if self.is_bit:
            return None if isinstance(value, bool) else "true or false"
        least = -WORD // 2 if self.signed else 0
        fits = type(value) is int and least <= value < least + WORD
        return None if fits else f"a whole number from {least} to {least + WORD - 1}"

    def from_wire(self, word: int) -> Value:
        return bool(word) if self.is_bit else word - WORD * (self.signed and word >= WORD // 2)

    def _check(self, setting: str, value: Value | None) -> None:
        if value is not None and (holds := self.why_not(value)):
            raise InputError(f"`{setting}` must be {holds}")


@dataclass(frozen=True, kw_only=True)
class InputSignal(Signal):
    simulated: bool | int | None = None  # its first value on the simulated device

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("simulated", self.simulated)


@dataclass(frozen=True, kw_only=True)
class OutputSignal(Signal):
    at_end: bool | int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.table not in ("coil", "holding_register"):
            raise InputError(f"Modbus cannot write to a `{self.table}`; an output is a `coil` or a `holding_register`")
        self._check("at_end", self.at_end)

    @property
    def resting(self) -> Value:
        return self.from_wire(0) if self.at_end is None else self.at_end


@dataclass(frozen=True, kw_only=True)
class Reaction:
    """Of the simulated line: once all of `when` has held for `after` seconds, it sets inputs."""

    when: dict[str, bool | int]
    set: dict[str, bool | int]
    after: float = 0.0

    def __post_init__(self) -> None:
        if self.after < 0:
            raise InputError("`after` must not be negative")


@dataclass(frozen=True, kw_only=True)
class Modbus:
    host: str | None = None
    port: int = 502
    unit: int = 1
    timeout: float = 0.1  # s without an answer, after which the signals are unknown
    permit: str | None = None
    start: str | None = None
    busy: str | None = None
    done: str | None = None
    reject: str | None = None
    inputs: dict[str, InputSignal] = field(default_factory=dict)
    outputs: dict[str, OutputSignal] = field(default_factory=dict)
    simulated: list[Reaction] = field(default_factory=list)

    def __post_init__(self) -> None:
        host = self.host
        if host is not None and (host.isdigit() or host.count(":") == 1 or not re.fullmatch(r"[\w.:%-]+", host)):
            raise InputError(
                f"'{host}' is no host; give a name or an IP address, such as 127.0.0.1, and the port apart"
            )
        if not 0 < self.port < WORD or not 0 <= self.unit <= 255:
            raise InputError(f"`port` must be 1 to {WORD - 1}, and `unit` 0 to 255")
        if not SHORTEST_TIMEOUT <= self.timeout <= LONGEST_TIMEOUT:
            raise InputError(f"`timeout` must be {SHORTEST_TIMEOUT:g} to {LONGEST_TIMEOUT:g}; give it in seconds")

    @property
    def signals(self) -> dict[str, Signal]:
        return {**self.inputs, **self.outputs}

    def problems(self) -> list[tuple[tuple[str | int, ...], str, str]]:
        """Between its settings: the keys below [modbus], the signal that each is about, and the cause."""
        found: list[tuple[tuple[str | int, ...], str, str]] = []
        places: dict[tuple[Table, int], str] = {}
        for group, signals in (("inputs", self.inputs), ("outputs", self.outputs)):
            for name, signal in signals.items():
                other = places.setdefault((signal.table, signal.address), name)
                if not name.replace("-", "_").isidentifier() or (group == "outputs" and name in self.inputs):
                    found.append(
                        ((group, name), name, "name it with letters, digits, '_' and '-', and unlike any other")
                    )
                elif other != name:
                    found.append(((group, name), name, f"{other} has this address too"))
        roles = {setting: name for setting in _ROLES if (name := getattr(self, setting)) is not None}
        for setting, name in roles.items():
            known = self.inputs if _ROLES[setting] == "input" else self.outputs
            if name not in known:
                found.append(((setting,), name, unknown(_ROLES[setting], name, known)))
            elif not known[name].is_bit:
                found.append(((setting,), name, f"{name} is a register, and this needs a bit"))
            elif _ROLES[setting] == "output" and not self.start:
                found.append(((setting,), name, "this belongs to the handshake, which needs `start` too"))
            elif _ROLES[setting] == "output" and self.outputs[name].at_end:
                found.append(
                    (("outputs", name), name, f"as `{setting}`, it must be false between cycles and at the end")
                )
            elif (first := next(role for role in roles if roles[role] == name)) != setting:
                found.append(((setting,), name, f"{name} serves as `{first}` already; give each its own signal"))
        for index, reaction in enumerate(self.simulated):
            for setting, kind, known in (("when", "signal", self.signals), ("set", "input", self.inputs)):
                for name, value in getattr(reaction, setting).items():
                    if name not in known:
                        found.append((("simulated", index, setting), name, unknown(kind, name, known)))
                    elif holds := known[name].why_not(value):
                        found.append((("simulated", index, setting), name, f"{name} must be {holds}"))
        return found
