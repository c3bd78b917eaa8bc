"""A product's cell.xml: as a simulated cell, and as a drawing."""

from ...common.errors import InputError
from ...common.files import read_text
from ...common.machined import MOST_CELL_BYTES
from ...drivers.sim.camera import SimulatedCamera
from ...drivers.sim.cell import SimulatedCell
from ...drivers.sim.drawing import Drawing, read_drawing
from ...drivers.sim.world import World
from ...geometry.robots.description import Dynamics
from ...geometry.robots.franka import IDEAL_PANDA
from .folder import Product
from .marking import require_markers
from .toml_file import TomlFile


def build_world(product: Product, dynamics: Dynamics = IDEAL_PANDA, *, fed: bool = False) -> World:
    """The cell, with the arm standing at home. One that is to be `fed` has bodies for all that the feed may lay."""
    file, settings = product.folder / "cell.xml", product.settings
    text = read_text(file, MOST_CELL_BYTES)
    spares = {part: leftovers.most for part, leftovers in product.simulation().leftovers.items()} if fed else {}
    several = {kind: most for kind, (_, most) in product.simulation().counts.items()} if fed else {}
    untouchable = product.simulation().untouchable if fed else ()
    world = World(file, text, settings.parts, dynamics, settings.limits.grip_force, spares, several, untouchable)
    world.reach(settings.home.pose())
    if world.hand.distance_to(settings.home.pose()) > 0.002:
        raise InputError("the arm cannot reach [home]; move it closer", product.folder / "product.toml")
    if overlap := world.overlap():
        raise InputError(f"{overlap}; check their places, and that sizes are half lengths in metres", file)
    return world


def build_cell(product: Product, dynamics: Dynamics, noise: float) -> SimulatedCell:
    """The world with its feed and its camera."""
    settings, simulation = product.settings, product.simulation()
    world = build_world(product, dynamics, fed=True)
    declared, home = settings.camera.setup(), settings.home.pose()
    if simulation.camera == "markers":
        return SimulatedCell(world, simulation, _marker_camera(product, world), noise)
    camera = SimulatedCamera(world, settings.symmetries, simulation.camera, declared, home)
    return SimulatedCell(world, simulation, camera, noise)


def _marker_camera(product: Product, world: World) -> SimulatedCamera:
    from ...drivers.sim.darkroom import Equipment
    from ...drivers.sim.marker_camera import MarkerCamera, webcam

    settings, camera, truth = product.settings, product.settings.camera, product.simulation().true_camera
    require_markers(product.folder, settings, every_part=True)
    if truth:
        believed, real = camera.likely_lens(), truth.lens or webcam(resolution=camera.pixels)
    else:
        believed = real = camera.lens or webcam(camera.field_of_view_deg, camera.resolution)
    if real.resolution != believed.resolution:
        cause = f"the camera's pictures must have this size too; set `camera.resolution = {list(real.resolution)}`"
        raise TomlFile(product.folder / "product.toml").problem(("simulation", "true_camera", "lens"), cause)
    equipment = Equipment(settings.markers, camera.dictionary, believed, real)
    return MarkerCamera(world, settings.symmetries, camera.setup(), settings.home.pose(), equipment, truth)


def drawing_of(product: Product) -> Drawing | None:
    """A real cell need not have one."""
    file = product.folder / "cell.xml"
    return read_drawing(file, read_text(file, MOST_CELL_BYTES)) if file.exists() else None
