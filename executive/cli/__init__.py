"""The command line. A command imports what it needs when it is called, so that `--help` is instant."""

import io
import json
import os
import sys

import typer

from . import authoring, cell, logs, plant, reading, skills, vision

app = typer.Typer(
    help="A behavior-tree task executive for robot assembly cells.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for group in (cell, skills, reading, authoring, vision, logs, plant):
    for command in group.COMMANDS:
        app.command()(command)


def main() -> None:
    # The matrices are tiny, and idle BLAS threads spin on the core that the driver needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if not os.path.isabs(os.path.expanduser("~")):
        os.environ["HOME"] = "/"  # for a container's user who has none; libraries would fail, or make a folder "~"
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a degree sign must not end a run in an ASCII locale
    try:
        app(prog_name="cellwright")
    except Exception as error:
        from ...common.errors import CellwrightError, InputError
        from .common import say

        if not isinstance(error, CellwrightError):
            raise
        say(str(error))
        if "--json" in sys.argv:
            print(json.dumps({"error": str(error)}))
        sys.exit(2 if isinstance(error, InputError) else 1)
