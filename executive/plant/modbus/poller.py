"""The process that polls a Modbus device. Its one argument is the descriptor of the socket to the executive.

It is sent the settings, and then `[count, output, value]` for each write. It sends `[time, count, values, trouble]`,
where the count is that of the last write that the device has taken.
"""

import contextlib
import logging
import sys
import time
from collections.abc import Iterator, Mapping

import msgspec
from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException, ModbusIOException
from pymodbus.pdu import ModbusPDU

from ....common.background import outlast_signals
from ...product.modbus import WORD, Modbus, Signal, Value
from ..pipe import Pipe

POLL_PERIOD = 0.02  # s
RETRY_PERIOD = 0.1  # s
LEAST_PATIENCE = 0.5  # s for one answer; a device that is merely slow is not worth a new connection
PARTING_TIME = 2.0  # s for which it tries to leave the outputs as they are declared
BRAKING_TIME = 0.5  # s in which the driver stops an arm whose stream has ended
LONGEST_BLOCK = 100  # signals in one request
_REFUSALS = {1: "it has no such table", 2: "it has no such address", 3: "it takes no such value", 6: "it is busy"}


class _Trouble(Exception):
    """Its text follows the device's name."""


def blocks(signals: Mapping[str, Signal]) -> list[list[str]]:
    """Those that one request reads. It spans no gap, as a device may refuse an address that it does not have."""
    found: list[list[str]] = []
    follower = None
    for name, signal in sorted(signals.items(), key=lambda item: (item[1].table, item[1].address)):
        if (signal.table, signal.address) != follower or len(found[-1]) == LONGEST_BLOCK:
            found.append([])
        found[-1].append(name)
        follower = signal.table, signal.address + 1
    return found


class _Connection:
    def __init__(self, settings: Modbus) -> None:
        self._signals, self._unit, self._blocks = settings.signals, settings.unit, blocks(settings.signals)
        patience = max(settings.timeout, LEAST_PATIENCE)
        self._client = client = ModbusTcpClient(str(settings.host), port=settings.port, timeout=patience, retries=0)
        self._readers = {
            "coil": client.read_coils,
            "discrete_input": client.read_discrete_inputs,
            "holding_register": client.read_holding_registers,
            "input_register": client.read_input_registers,
        }

    @contextlib.contextmanager
    def _troubles(self) -> Iterator[None]:
        try:
            yield
        except (ModbusException, OSError, ValueError, IndexError) as error:
            self._client.close()
            silent = isinstance(error, ModbusIOException | IndexError)
            raise _Trouble("gives no valid answer" if silent else "cannot be reached") from None

    def _accepted(self, reply: ModbusPDU, names: list[str]) -> ModbusPDU:
        if reply.isError():
            first, why = self._signals[names[0]], _REFUSALS.get(reply.exception_code)
            place = f"{first.table} {first.address}" + " on" * (len(names) > 1)
            why = why or f"exception code {reply.exception_code}; check `modbus.unit`"
            raise _Trouble(f"refuses {', '.join(names)} ({place}): {why}")
        return reply

    def read(self) -> dict[str, Value]:
        values: dict[str, Value] = {}
        for names in self._blocks:
            first = self._signals[names[0]]
            with self._troubles():
                reply = self._readers[first.table](first.address, count=len(names), device_id=self._unit)
                words = self._accepted(reply, names).bits if first.is_bit else self._accepted(reply, names).registers
                values |= {name: self._signals[name].from_wire(words[index]) for index, name in enumerate(names)}
        return values

    def write(self, name: str, value: Value) -> None:
        signal = self._signals[name]
        with self._troubles():
            if signal.is_bit:
                reply = self._client.write_coil(signal.address, bool(value), device_id=self._unit)
            else:
                reply = self._client.write_register(signal.address, value % WORD, device_id=self._unit)
        self._accepted(reply, [name])


class _Poller:
    def __init__(self, settings: Modbus, executive: Pipe) -> None:
        self._settings, self._executive, self._device = settings, executive, _Connection(settings)
        self._wanted = {name: signal.resting for name, signal in settings.outputs.items()}
        self._unwritten: dict[str, Value] = {}
        self._asked = self._taken = 0
        self._in_step = False  # the device has answered every request since it was last given all outputs

    def run(self, writes: list[tuple[int, str, Value]]) -> None:
        while not self._executive.closed:
            began = time.monotonic()
            self._note(writes)
            try:
                self._poll()
            except _Trouble as trouble:
                self._in_step = False
                self._executive.send(time.monotonic(), self._taken, {}, str(trouble))
            period = POLL_PERIOD if self._in_step else RETRY_PERIOD
            writes = self._executive.receive(began + period - time.monotonic())
        self._note(writes)

    def _note(self, writes: list[tuple[int, str, Value]]) -> None:
        for self._asked, name, value in writes:
            for outputs in (self._wanted, self._unwritten):
                outputs.pop(name, None)  # so that they are written in the order in which they were set
                outputs[name] = value

    def _poll(self) -> None:
        if not self._in_step:
            # No write is left waiting in a frozen device. One that has restarted has forgotten them all.
            self._device.read()
            # By now, an answer might be taken for that of the next product.
            answers = self._settings.done, self._settings.reject
            self._unwritten = {name: value for name, value in self._wanted.items() if not (value and name in answers)}
        for name, value in list(self._unwritten.items()):
            self._device.write(name, value)
            del self._unwritten[name]
        self._in_step, self._taken = True, self._asked
        asked_at = time.monotonic()  # a slow answer may be that old
        self._executive.send(asked_at, self._taken, self._device.read(), None)

    def leave(self) -> None:
        if any(self._wanted[name] != signal.resting for name, signal in self._settings.outputs.items()):
            time.sleep(BRAKING_TIME)  # the executive has died, perhaps with the arm moving
        deadline, left = time.monotonic() + PARTING_TIME, dict(self._settings.outputs)
        while left:
            for name, signal in list(left.items()):
                with contextlib.suppress(_Trouble):
                    self._device.write(name, signal.resting)
                    del left[name]
                if left and time.monotonic() > deadline:
                    device = f"the device at {self._settings.host}:{self._settings.port}"
                    return print(f"Warning: {device} did not take `at_end` for {', '.join(left)}", file=sys.stderr)
            time.sleep(RETRY_PERIOD * bool(left))


def main() -> None:
    outlast_signals()
    logging.disable()  # every trouble is told to the executive
    executive, messages = Pipe.to_parent(), []
    while not (messages or executive.closed):
        messages = executive.receive(60)
    if messages:
        poller = _Poller(msgspec.convert(messages.pop(0)[0], Modbus), executive)
        try:
            poller.run(messages)
        finally:
            poller.leave()


if __name__ == "__main__":
    main()
