"""The options of every command that reads recordings, and the command that only reads them."""

import functools
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from .common import AsJson, answer, compiling, say

if TYPE_CHECKING:
    from ...learning import ReadOptions, Recording


def _flag(kind: Any, text: str, metavar: str | None = None) -> Any:
    return Annotated[kind | None, typer.Option(help=text, metavar=metavar, rich_help_panel="Reading")]


_FLAGS = {
    "units": _flag(Literal["m", "cm", "mm"], "The unit of the positions in the files."),
    "hand": _flag(str, "Which pose, topic or TF frame is the hand.", "NAME"),
    "parts": _flag(str, "The only poses that are objects, or none.", "A,B"),
    "rate": _flag(float, "Rows a second, for files with no time column.", "HZ"),
    "time_unit": _flag(Literal["s", "ms", "us", "ns"], "The unit of the time column."),
    "rotation": _flag(str, "What three angles mean: rotvec, rpy, fixed axes as xyz, or moving ones as ZYX.", "KIND"),
    "angles": _flag(Literal["rad", "deg"], "The unit of the angles."),
    "quaternion": _flag(Literal["xyzw", "wxyz"], "The order of a quaternion in numbered columns."),
    "gripper": _flag(str, "Which column, joint or topic is the gripper, or none.", "NAME"),
    "gripper_range": _flag(str, "What the gripper logs when open and when closed; 0,1 if 1 is closed.", "OPEN,CLOSED"),
    "gripper_stroke": _flag(float, "The open width that goes with --gripper-range. Default: 0.08.", "METRES"),
    "columns": _flag(list[str], "Names for all columns as t,x,y,..., or for one column or vector.", "[OLD=]A,B"),
    "episodes": _flag(str, "Which episodes of a data set.", "0-9,12"),
    "encoding": _flag(str, "The files' encoding, if they are not Unicode.", "NAME"),
}


def comma_list(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Puts a flag for each field of ReadOptions in the place of the command's argument `options`."""

    @functools.wraps(command)
    def flagged(**arguments: Any) -> None:
        options = _options({name: arguments.pop(name) for name in _FLAGS})
        command(**arguments, options=options)

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [each for name, each in inspect.signature(command).parameters.items() if name != "options"]
    parameters += [inspect.Parameter(name, keyword, default=None, annotation=flag) for name, flag in _FLAGS.items()]
    flagged.__dict__["__signature__"] = inspect.Signature(parameters)
    flagged.__annotations__ = {each.name: each.annotation for each in parameters}
    return flagged


def _options(flags: dict[str, Any]) -> "ReadOptions":
    with compiling():
        from ...learning import ReadOptions

    given = {name: value for name, value in flags.items() if value is not None}
    if "parts" in given:
        given["parts"] = [] if given["parts"] == "none" else comma_list(given["parts"])
    if "gripper_range" in given:
        try:
            given["gripper_range"] = tuple(map(float, given["gripper_range"].split(",")))
        except ValueError:
            given["gripper_range"] = ()  # which is refused with the remedy
    return ReadOptions(**given)


def tell_sources(recordings: Sequence["Recording"], *, always: bool = True) -> list[dict[str, Any]]:
    """Say what became the hand, the gripper and each part. Returns the same, for a JSON report."""
    from ...learning.formats.notes import describe_sources, is_own_format, sources_text

    ways = describe_sources(recordings)
    if always or not all(map(is_own_format, ways)):
        say(sources_text(ways))
    return ways


@with_reading_flags
def read(
    path: Annotated[Path, typer.Argument(help="A recording, a folder of them, or a data set.")],
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="FOLDER", help="Also write each as CSV, in our own format.")
    ] = None,
    as_json: AsJson = False,
    *,
    options: "ReadOptions",
) -> None:
    """Tell how recordings are read, and convert them if asked."""
    from ...learning import read_recording, read_recordings
    from ...learning.formats.notes import describe_recording, describe_sources, recording_text, sources_text
    from ...learning.formats.reading import is_one_recording
    from ...learning.formats.writing import write_recordings

    recordings = [read_recording(path, options)] if is_one_recording(path) else read_recordings(path, options)
    if out:
        write_recordings(recordings, out)
    ways, summaries = describe_sources(recordings), [describe_recording(recording) for recording in recordings]
    text = "\n".join([sources_text(ways), *map(recording_text, summaries)])
    answer(as_json, {"read": ways, "recordings": summaries}, text)


COMMANDS = (read,)
