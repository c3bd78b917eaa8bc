"""Commands that run a cell."""

import re
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from ...common.choices import DISTURBANCES, USUAL_NOISE_MM
from ...common.errors import unknown
from ..run.simulated_driver import WaitingDriver
from .common import (
    DEFAULT_PRODUCT,
    ArmChoice,
    AsJson,
    CameraChoice,
    KeyFile,
    Noise,
    ProductName,
    Seed,
    TreeFile,
    answer,
    compiling,
    finite,
    say,
)

Port = int | None
USUAL_CYCLES = 4


def run(
    product: ProductName = DEFAULT_PRODUCT,
    tree: TreeFile = "tree.xml",
    cycles: Annotated[
        int | None,
        typer.Option(min=1, help=f"How many products to make. Default: {USUAL_CYCLES}; with --opcua, no end."),
    ] = None,
    endless: Annotated[bool, typer.Option("--endless", help="Make products until the run is stopped.")] = False,
    seed: Seed = 0,
    fast: Annotated[bool, typer.Option("--fast", help="Simulate in lock-step, as fast as the machine can.")] = False,
    camera: CameraChoice = None,
    arm: ArmChoice = None,
    noise: Noise = None,
    disturb: Annotated[
        float, typer.Option(min=0, max=1, metavar="RATE", callback=finite, help="Share of simulated cycles to disturb.")
    ] = 0,
    disturbances: Annotated[
        str | None, typer.Option(metavar="KIND,...", help=f"Disturb only so: {', '.join(DISTURBANCES)}.")
    ] = None,
    driver: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use a running driver.")] = None,
    key: KeyFile = None,
    speed: Annotated[float, typer.Option(min=0.05, max=1, callback=finite, help="Scale the pace of all motions.")] = 1,
    yes: Annotated[bool, typer.Option("--yes", help="Move a real robot without asking first.")] = False,
    log: Annotated[Path | None, typer.Option(metavar="FILE", help="Where to write the run log.")] = None,
    monitor: Annotated[
        Port, typer.Option(min=0, max=65535, metavar="PORT", help="Serve the page on this port.")
    ] = None,
    groot: Annotated[Port, typer.Option(min=1, max=65535, metavar="PORT", help="Answer Groot2 on this port.")] = None,
    host: Annotated[str, typer.Option(help="The interface that the page, Groot2 and OPC UA are on.")] = "127.0.0.1",
    opcua: Annotated[
        Port, typer.Option(min=0, max=65535, metavar="PORT", help="Serve PackML over OPC UA, and wait to be started.")
    ] = None,
    opcua_host: Annotated[str | None, typer.Option(metavar="HOST", help="The interface for OPC UA alone.")] = None,
    certificates: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="From `cellwright certificate`; OPC UA needs it off loopback.")
    ] = None,
    modbus: Annotated[
        str | None, typer.Option(metavar="HOST[:PORT]", help="The device with the signals, also in simulation.")
    ] = None,
    records: Annotated[Path | None, typer.Option(metavar="FILE", help="Where to keep the products' records.")] = None,
    as_json: AsJson = False,
) -> None:
    """Run assembly cycles. Starts a simulated cell unless given --driver."""
    if driver is not None and (camera or arm):
        raise typer.BadParameter("a running driver has its camera and arm; give --camera and --arm to that command")
    kinds = () if disturbances is None else _kinds_of_disturbance(disturbances, disturb)
    if endless and cycles:
        raise typer.BadParameter("give --cycles or --endless, not both")
    if opcua is None and (certificates or opcua_host is not None):
        raise typer.BadParameter("--certificates and --opcua-host are for --opcua PORT")
    may_stop, device = endless or opcua is not None, None if modbus is None else _host_and_port(modbus)
    cycles = cycles or (None if may_stop else USUAL_CYCLES)
    serving = None
    if opcua is not None:
        from ..plant.opcua.link import ServerOptions

        its_host = host if opcua_host is None else opcua_host
        serving = ServerOptions(host=its_host, port=opcua, certificates=certificates and str(certificates))
    with (
        WaitingDriver(product, fast=fast, camera=camera, arm=arm)
        if driver is None
        else nullcontext(driver) as its_driver
    ):
        with compiling():
            from ..monitor.options import MonitorOptions
            from ..monitor.summary import succeeded, summary_text
            from ..run.cycles import RunOptions
            from ..run.launch import run_product
            from ..run.plant_links import PlantOptions

        metres = noise and noise / 1000
        options = RunOptions(cycles=cycles, seed=seed, noise=metres, disturb=disturb, disturbances=kinds, speed=speed)
        page_port = 0 if monitor is None and not fast else monitor
        watching = MonitorOptions(
            live_terminal=not fast, log=log and str(log), page_port=page_port, groot_port=groot, host=host
        )
        plant = PlantOptions(modbus=device, opcua=serving, records=records)
        summary = run_product(
            product, options, watching, its_driver, tree=tree, key=key, fast=fast, confirmed=yes, say=say, plant=plant
        )
    answer(as_json, summary, summary_text(summary))
    raise typer.Exit(0 if succeeded(summary, may_stop=may_stop) else 1)


def _host_and_port(text: str) -> tuple[str, int | None]:
    found = re.fullmatch(r"(?:\[([^]]+)]|([^:\s/]+))(?::(\d{1,5}))?", text.strip())
    if not found or (found[3] and not 0 < int(found[3]) < 65536):
        raise typer.BadParameter("write HOST or HOST:PORT, such as 127.0.0.1:5020", param_hint="--modbus")
    return found[1] or found[2], int(found[3]) if found[3] else None


def _kinds_of_disturbance(text: str, rate: float) -> tuple[str, ...]:
    kinds = tuple(dict.fromkeys(kind.strip() for kind in text.split(",")))
    for kind in kinds:
        if kind not in DISTURBANCES:
            raise typer.BadParameter(unknown("disturbance", kind, DISTURBANCES), param_hint="--disturbances")
    if not rate:
        raise typer.BadParameter("--disturbances only names the kinds; say how often with --disturb RATE")
    return kinds


def driver(
    bind: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen, such as tcp://127.0.0.1:5555.")],
    product: ProductName = DEFAULT_PRODUCT,
    franka: Annotated[str | None, typer.Option(metavar="HOST", help="Drive this Franka, not the simulation.")] = None,
    no_realtime_kernel: Annotated[
        bool, typer.Option("--no-realtime-kernel", help="Drive a Franka although the kernel is not real-time.")
    ] = False,
    key: KeyFile = None,
    fast: Annotated[bool, typer.Option("--fast", help="Simulate in lock-step with the commanding client.")] = False,
    camera: CameraChoice = None,
    arm: ArmChoice = None,
    noise: Noise = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Print nothing but the address.")] = False,
    wait: Annotated[bool, typer.Option("--wait", hidden=True)] = False,  # for WaitingDriver
) -> None:
    """Run the 1 kHz driver on its own. Prints its address once it listens."""
    from ...drivers.key_files import read_keys
    from ..product.folder import load_product
    from ..run.driver_process import load_simulator, serve_driver

    def announce(address: str, notes: list[str]) -> None:
        print(address, flush=True)
        for note in () if quiet else (*notes, "The driver is running; Ctrl-C ends it."):
            say(note)

    if franka is not None and (fast or camera or arm or noise is not None or not franka.strip()):
        raise typer.BadParameter("--franka takes the robot's host, and none of --fast, --noise, --camera and --arm")
    if wait:
        load_simulator()
        if not sys.stdin.readline():
            return
    metres = (USUAL_NOISE_MM if noise is None else noise) / 1000
    serve_driver(
        load_product(product).simulated_with(camera, arm),
        bind,
        read_keys(key),
        announce,
        lockstep=fast,
        noise=metres,
        franka=franka,
        require_realtime=not no_realtime_kernel,
    )


def recover(
    driver: Annotated[str, typer.Option(metavar="ADDRESS", help="The running driver.")],
    key: KeyFile = None,
    open_fingers: Annotated[bool, typer.Option("--open", help="Also open the fingers; hold the part first.")] = False,
) -> None:
    """Clear a reflex or a protective stop, once the cell is safe. The arm holds where it is."""
    from ...drivers.client import DriverClient
    from ...drivers.key_files import read_keys
    from ..run.operator_recovery import recover_arm

    with DriverClient(driver, keys=read_keys(key)) as client:
        recover_arm(client, open_fingers, print)


def keys(folder: Annotated[Path, typer.Argument(help="Where to write driver.key and client.key.")]) -> None:
    """Make the keys for a driver that is reached from another machine."""
    from ...drivers.key_files import write_keys

    for_driver, for_client = write_keys(folder)
    print(f"Give {for_driver} to `cellwright driver --key`, and {for_client} to its clients. Keep both secret.")


COMMANDS = (run, driver, recover, keys)
