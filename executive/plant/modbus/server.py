"""The simulated device, served over Modbus TCP, so that a PLC or a test tool can play the line."""

import asyncio
import logging
import socket
import time
from collections.abc import Callable
from typing import Any

from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from ....common.errors import InputError
from ...product.modbus import WORD, Modbus, Table, Value
from .device import SimulatedLine, first_values

SCAN_PERIOD = 0.01  # s
_FUNCTIONS: dict[Table, int] = {"coil": 1, "discrete_input": 2, "holding_register": 3, "input_register": 4}


def _memory(settings: Modbus) -> SimDevice:
    """Each table reaches from 0 to its last signal, and holds the first values."""
    tables: list[Any] = []
    for table in _FUNCTIONS:
        signals = {name: signal for name, signal in settings.signals.items() if signal.table == table}
        words = [0] * (1 + max((signal.address for signal in signals.values()), default=0))
        for name, value in first_values(settings).items():
            if name in signals:
                words[signals[name].address] = value % WORD
        if table.endswith("register"):
            tables.append([SimData(0, values=words, datatype=DataType.REGISTERS)])
        else:
            tables.append([SimData(0, values=[bool(word) for word in words], datatype=DataType.BITS)])
    return SimDevice(settings.unit, tuple(tables))


def serve_device(settings: Modbus, host: str, port: int, say: Callable[[str], None]) -> None:
    """Until it is interrupted. It says its address first, and then each change of a signal."""
    logging.disable()
    try:  # the library keeps the cause to itself
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, TypeError, UnicodeError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot listen on {host}:{port}: {cause}; give another --port or --host") from None
    asyncio.run(_serve(settings, host, port, say))


async def _serve(settings: Modbus, host: str, port: int, say: Callable[[str], None]) -> None:
    server, line = ModbusTcpServer(_memory(settings), address=(host, port)), SimulatedLine(settings)
    await server.serve_forever(background=True)
    listener: Any = server.transport
    say(f"{f'[{host}]' if ':' in host else host}:{listener.sockets[0].getsockname()[1]}")
    told, signals = first_values(settings), settings.signals
    while True:
        values: dict[str, Value] = {}
        for name, signal in signals.items():
            [word] = await server.async_getValues(settings.unit, _FUNCTIONS[signal.table], signal.address)
            values[name] = signal.from_wire(word)
            if values[name] != told[name]:
                say(f"{name} = {str(values[name]).lower()}")
        told = values
        for name, value in line.react(values, time.monotonic()).items():
            signal = signals[name]
            words = [value if signal.is_bit else value % WORD]
            await server.async_setValues(settings.unit, _FUNCTIONS[signal.table], signal.address, words)
        await asyncio.sleep(SCAN_PERIOD)
