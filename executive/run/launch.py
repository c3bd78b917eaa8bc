"""One `cellwright run`, from the checks to the last process ending."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec

from ...common.consent import wait_for_yes
from ...common.errors import InputError
from ...drivers.client import DriverClient
from ...drivers.key_files import read_keys
from ...drivers.protocol import Welcome
from ...drivers.timing import off_the_loops_core
from ...drivers.transport import is_local
from ..monitor.events import DRIVER
from ..monitor.options import MonitorOptions
from ..plant.opcua.link import Server
from ..product.folder import TREE, Product
from ..product.models import load_models
from ..product.narrow_fingers import fit_to_fingers
from .checks import load_checked, tree_warnings
from .cycles import Runner, RunOptions
from .monitor_link import MonitorLink
from .operator import Controls
from .plant_links import USUAL_PLANT, Plant, PlantOptions, open_device, open_records
from .simulated_driver import WaitingDriver

# Ctrl-Z would freeze the executive with the arm in mid-motion, so it pauses the run instead.
_SIGNALS = {
    signal.SIGINT: "interrupt",
    signal.SIGTERM: "interrupt",
    signal.SIGHUP: "interrupt",
    signal.SIGTSTP: "pause_until_enter",
}


def run_product(
    name: str,
    options: RunOptions,
    watching: MonitorOptions,
    driver: str | WaitingDriver,
    *,
    tree: str = TREE,
    key: Path | None,
    fast: bool,
    confirmed: bool,
    say: Callable[[str], None],
    plant: PlantOptions = USUAL_PLANT,
) -> dict[str, Any]:
    """`driver` is the address of a running one, or the one for the product's simulated cell."""
    (product, blueprint), keys = load_checked(name, tree), read_keys(key)
    for warning in tree_warnings(blueprint):
        say(warning)
    if isinstance(driver, WaitingDriver):
        if keys:
            raise InputError("--key is for a driver that is given with --driver")
        product.simulation()
        driver.begin()
    with ExitStack() as stack:
        monitor = stack.enter_context(MonitorLink(replace(watching, cell_file=str(product.folder / "cell.xml")), say))
        server = plant.opcua and stack.enter_context(Server(plant.opcua, product.name))
        learned = load_models(product, on_learn=say, on_stray=say)
        address = driver if isinstance(driver, str) else driver.address
        with DriverClient(address, "watch", keys) as onlooker:
            _check_fit(onlooker.welcome, options, fast)
            welcome = onlooker.welcome
        models = fit_to_fingers(learned, welcome.arm.hand.max_width, say)
        device = open_device(product, plant, stack, simulated=welcome.simulated)
        served_at = server and server.wait_until_ready()
        records = open_records(
            product, blueprint, learned, plant, say, simulated=welcome.simulated, endless=options.cycles is None
        )
        if records:
            stack.enter_context(records)
        if not (welcome.simulated or confirmed):
            _ask_to_move(product, welcome, address, options, say)
        monitor.wait_until_ready()
        if is_local(address) and not welcome.lockstep:
            stack.enter_context(off_the_loops_core())
        client = stack.enter_context(DriverClient(address, keys=keys))
        if device:
            device.begin()
        monitor.patient = welcome.lockstep
        description = {
            "product": product.name,
            "robot": welcome.robot,
            "arm": msgspec.to_builtins(welcome.arm),
            "camera": msgspec.to_builtins(welcome.camera),
            "simulated": welcome.simulated,
            "fast": welcome.lockstep,
            "seed": options.seed,
            "cycles": options.cycles,
            "opcua": served_at,
            "started": time.time(),
            "notes": welcome.notes,
            "parts": list(product.settings.parts),
            "tree": blueprint.describe(),
            "groot_xml": blueprint.groot_xml(),
        }
        monitor.emit(DRIVER, {"address": address, "keys": keys})
        monitor.emit("run", description)
        runner = Runner(product, models, blueprint, client, monitor, options, Plant(device, server, records))
        with _signals_to(runner.controls):
            return runner.run()


def _check_fit(welcome: Welcome, options: RunOptions, fast: bool) -> None:
    if fast and not welcome.lockstep:
        raise InputError("this driver runs in real time; leave out --fast, or start the driver with it too")
    if not welcome.simulated and (options.disturb or options.noise is not None):
        raise InputError("--noise and --disturb are for a simulated cell, and this driver has a real one")


def _ask_to_move(
    product: Product, welcome: Welcome, address: str, options: RunOptions, say: Callable[[str], None]
) -> None:
    limits, cycles = welcome.limits, f"{options.cycles} cycles" if options.cycles else "cycle after cycle"
    for note in welcome.notes:
        say(f"Note: {note}")
    say(
        f"The {welcome.robot} at {address} will move: {cycles} of {product.name}, "
        f"with the skills {', '.join(product.settings.skills)}.\n"
        f"It may go up to {options.speed * limits.speed:.2f} m/s, "
        f"between {limits.workspace_min} and {limits.workspace_max} m.\n"
        "Stand clear, with the emergency stop in reach. Type yes to start."
    )
    wait_for_yes()


@contextmanager
def _signals_to(controls: Controls) -> Iterator[None]:
    """The first interrupt stops the run between two ticks. A second one breaks off whatever is going on."""
    interrupted = False

    def handle(number: int, _: object) -> None:
        nonlocal interrupted
        command = _SIGNALS[signal.Signals(number)]
        if interrupted and command == "interrupt":
            raise KeyboardInterrupt
        interrupted |= command == "interrupt"
        controls.signal(command)

    previous = {number: signal.signal(number, handle) for number in _SIGNALS}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
