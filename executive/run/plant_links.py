"""Opening a run's links to the plant: the Modbus device, the OPC UA server and the records."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from ...common.errors import InputError
from ...learning.model import SkillModel
from ...learning.model_file import model_digest
from ..plant.modbus.link import PolledDevice
from ..plant.opcua.link import Server, ServerOptions
from ..plant.records.store import Origin, usual_path
from ..plant.records.writer import RecordWriter
from ..product.folder import Product
from ..tree.loading.blueprint import Blueprint


@dataclass(frozen=True, kw_only=True)
class PlantOptions:
    modbus: tuple[str, int | None] | None = None  # a host and a port, in place of the product's or the simulated one
    opcua: ServerOptions | None = None
    records: Path | None = None  # None for the product's file in the user's state folder


@dataclass(frozen=True)
class Plant:
    device: PolledDevice | None = None
    server: Server | None = None
    records: RecordWriter | None = None


NO_PLANT, USUAL_PLANT = Plant(), PlantOptions()


def open_device(product: Product, options: PlantOptions, ends: ExitStack, *, simulated: bool) -> PolledDevice | None:
    """A simulated cell never speaks to the product's `host`, which is a real machine."""
    settings, file = product.settings.modbus, product.folder / "product.toml"
    if settings is None:
        if options.modbus:
            raise InputError("--modbus names a device, but there is no [modbus] table with its signals; add one", file)
        return None
    if options.modbus:
        settings = replace(settings, host=options.modbus[0], port=options.modbus[1] or settings.port)
    elif simulated or not settings.signals:
        return None
    elif not settings.host:
        raise InputError("a real cell needs the device's address: add `host` under [modbus], or give --modbus", file)
    return ends.enter_context(PolledDevice(settings))


def open_records(
    product: Product,
    blueprint: Blueprint,
    models: Mapping[str, SkillModel],
    options: PlantOptions,
    say: Callable[[str], None],
    *,
    simulated: bool,
    endless: bool,
) -> RecordWriter | None:
    """A run for a plant does not go without them. Any other does, if it must."""
    leaves = [product.folder / name for name in product.settings.leaves]
    origin = Origin(
        product.name,
        simulated,
        tree_digest=_digest(path.read_bytes() for path in (*blueprint.files, *leaves)),
        models_digest=_digest(f"{skill} {model_digest(models[skill])}".encode() for skill in sorted(models)),
        settings_digest=_digest([(product.folder / "product.toml").read_bytes()]),
    )
    required = bool(options.records or options.opcua or endless)
    path = options.records or usual_path(product.name, simulated=simulated)
    try:
        records = RecordWriter(path, origin, required=required)
    except InputError as error:
        if required:
            raise
        say(f"Warning: {error}. The run goes on without records")
        return None
    say(f"Records: {path}")
    return records


def _digest(contents: Iterable[bytes]) -> str:
    """Of one content, it is what `sha256sum` gives."""
    first, *more = [hashlib.sha256(content).hexdigest() for content in contents] or [""]
    return hashlib.sha256("".join([first, *more]).encode()).hexdigest() if more else first
