"""Commands that teach, learn, reproduce and plan skills."""

import math
import signal
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...common.choices import USUAL_NOISE_MM
from ...common.consent import wait_for_yes
from .common import (
    DEFAULT_PRODUCT,
    AsJson,
    KeyFile,
    Noise,
    ProductName,
    Seed,
    answer,
    compiling,
    finite,
    say,
)
from .reading import comma_list, tell_sources, with_reading_flags

if TYPE_CHECKING:
    from ...geometry.pose import Pose
    from ...learning import ReadOptions
    from ..product.folder import Product

FARTHEST = 10.0  # m; beyond this, a position is in another unit
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it, as PNG, SVG or PDF.")]


def _prepare_plot(path: Path) -> None:
    from ..authoring.matplotlib_folder import give_matplotlib_a_folder

    give_matplotlib_a_folder(path)
    from ..authoring.plots import check_format

    check_format(path)


def teach(
    product: ProductName,
    skill: Annotated[str | None, typer.Argument(help="The skill. The scripted teacher shows all if left out.")] = None,
    driver: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Teach by hand, on this driver's arm.")] = None,
    key: KeyFile = None,
    out: Annotated[Path | None, typer.Option("--out", "-o", help="The folder to use in place of demos/.")] = None,
    seed: Seed = 0,
    noise: Noise = None,
    yes: Annotated[bool, typer.Option("--yes", help="Let a real arm go compliant without asking first.")] = False,
) -> None:
    """Record demonstrations: by hand on a driver, or else by the scripted teacher in simulation."""
    with compiling():
        from ...common.errors import InputError, unknown
        from ..authoring.teaching_by_script import record_scripted
        from ..product.folder import load_product

    loaded = load_product(product)
    if skill is not None and skill not in loaded.settings.skills:
        raise InputError(unknown("skill", skill, loaded.settings.skills), loaded.folder / "product.toml")
    demos = out or loaded.folder / "demos"
    if driver is None:
        record_scripted(loaded, skill, demos, seed, (USUAL_NOISE_MM if noise is None else noise) / 1000, say)
    elif skill is None:
        raise typer.BadParameter("name the skill that you will show")
    else:
        _teach_by_hand(loaded, skill, demos / skill, driver, key, yes)


def _teach_by_hand(product: "Product", skill: str, folder: Path, address: str, key: Path | None, yes: bool) -> None:
    from ...drivers.client import DriverClient
    from ...drivers.key_files import read_keys
    from ..authoring.teaching_by_hand import Teaching, keyboard

    with DriverClient(address, "watch", read_keys(key)) as onlooker:
        welcome = onlooker.welcome
    if welcome.lockstep:
        raise typer.BadParameter("teaching by hand needs a driver that runs in real time; start it without --fast")
    if not (welcome.simulated or yes):
        say(f"The {welcome.robot} at {address} will go compliant, and may sag. Take hold of it, and type yes.")
        wait_for_yes()
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: sys.exit(1))  # so that an open take is saved
    with keyboard() as pressed, DriverClient(address, keys=read_keys(key)) as client:
        teaching = Teaching(product, skill, folder, client, say)
        teaching.run(pressed)
    print(f"Kept {len(teaching.saved)} in {folder}. The arm holds still again.")


@with_reading_flags
def learn(
    folder: Annotated[Path, typer.Argument(help="The recordings of one skill: a folder, or a data set.")],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="MODEL", help="The model file to write.")],
    states: Annotated[int | None, typer.Option(min=1, help="States over all branches. Default: found.")] = None,
    frames: Annotated[
        str | None, typer.Option(metavar="A,B", help="Of world, start and the objects. Default: found.")
    ] = None,
    plot: Plot = None,
    as_json: AsJson = False,
    *,
    options: "ReadOptions",
) -> None:
    """Learn one skill from a folder of recordings, and tell how it went."""
    with compiling():
        from ...learning import read_recordings, save_model
        from ...learning.lesson import take_lesson
        from ...learning.model_file import check_replaceable
        from ..authoring.lesson_report import compare_all, describe_lesson, lesson_text

    check_replaceable(out)
    if plot:
        _prepare_plot(plot)
    recordings = read_recordings(folder, options)
    sources = tell_sources(recordings)
    say(f"Learning from {len(recordings)} recordings")
    lesson = take_lesson(recordings, folder.resolve().name, states, None if frames is None else comma_list(frames), {})
    save_model(lesson.model, out)
    comparisons = compare_all(lesson)
    if plot:
        from ..authoring.plots import plot_lesson

        plot_lesson(lesson.model.branches, comparisons, plot)
    report = describe_lesson(lesson, comparisons)
    answer(as_json, report | {"read": sources}, lesson_text(report))


def _pose(text: str) -> "Pose":
    from ...geometry.pose import Pose

    try:
        x, y, z, qx, qy, qz, qw = map(float, text.split(","))
    except ValueError:
        raise typer.BadParameter("--final takes a recording, or seven numbers: x,y,z,qx,qy,qz,qw") from None
    if not (math.hypot(x, y, z) < FARTHEST and 0.9 < math.hypot(qx, qy, qz, qw) < 1.1):
        raise typer.BadParameter("--final needs a position in metres and a quaternion of unit length")
    return Pose(x, y, z, qx, qy, qz, qw)


@with_reading_flags
def reproduce(
    model: Annotated[Path, typer.Argument(help="A model file.")],
    scene: Annotated[Path, typer.Option(metavar="FILE", help="A recording, whose first row is the scene.")],
    out: Annotated[Path, typer.Option("--out", "-o", help="The recording to write. It must not exist yet.")],
    final: Annotated[
        str | None,
        typer.Option(metavar="POSE", help="Where the hand ends: x,y,z,qx,qy,qz,qw, or a recording's last row."),
    ] = None,
    *,
    options: "ReadOptions",
) -> None:
    """Write a model's reference motion for a scene, as a recording."""
    with compiling():
        from ...common.errors import InputError
        from ...learning import load_model, read_recording, write_recording
        from ...learning.formats.reading import read_untimed
        from ..skills import reproduction

    end = None
    if final is not None:
        end = read_recording(final, options).scene(-1).hand if Path(final).is_file() else _pose(final)
    loaded, start = load_model(model), read_untimed(scene, options)
    tell_sources([start], always=False)
    try:
        result = reproduction.reproduce(loaded, start.scene(), end)
    except InputError as error:
        raise InputError(error.cause, scene) from None
    write_recording(result.recording, out)
    for warning in result.warnings:
        say(f"Warning: {warning}")
    print(f"Wrote {out}: {result.recording.times[-1]:.1f} s ({', '.join(result.branches)})")


def plan(
    product: ProductName = DEFAULT_PRODUCT,
    skills: Annotated[str | None, typer.Option(metavar="A,B,C", help="The skills, in order. Default: found.")] = None,
    goal: Annotated[str | None, typer.Option(metavar="NAME", help="A goal of the product.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Plan for the first scene that this seed deals.")] = None,
    scene: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Plan for the first row of this recording.")
    ] = None,
    seconds: Annotated[float | None, typer.Option(min=0.02, callback=finite, help="Fix the total time.")] = None,
    plot: Plot = None,
    save_cascade: Annotated[Path | None, typer.Option(metavar="MODEL", help="Also write the full cascade.")] = None,
    as_json: AsJson = False,
) -> None:
    """Plan without moving. With neither --seed nor --scene, in the first case of the feed that allows it."""
    with compiling():
        from ... import planning
        from ...learning import save_model
        from ...planning.report import describe_plan, plan_text
        from ..authoring.dry_planning import DryPlanner
        from ..product.folder import load_product

    if seed is not None and scene is not None:
        raise typer.BadParameter("give --seed or --scene, not both")
    if skills is None and (goal is None or seconds is not None):
        raise typer.BadParameter("give --skills, or --goal alone to have them found; --seconds needs --skills")
    planner = DryPlanner(load_product(product), None if skills is None else comma_list(skills), goal, say)
    title, start = planner.scene(scene, seed)
    began = time.perf_counter()
    found, sequence = planner.plan(start, seconds)
    report = describe_plan(found, planner.models, 1000 * (time.perf_counter() - began)) | {"scene": title}
    if save_cascade and sequence:
        save_model(planning.cascade(sequence), save_cascade)
    if plot and found.steps:
        _prepare_plot(plot)
        from ..authoring.plots import plot_plan

        plot_plan(found, start, planner.product.settings.limits, plot)
    answer(as_json, report, f"Scene: {title}\n{plan_text(report, with_runner_up=skills is not None)}")
    raise typer.Exit(0 if found.feasible else 1)


COMMANDS = (teach, learn, reproduce, plan)
