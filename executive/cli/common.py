"""What several commands share."""

import json
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from ...common.choices import ArmName, CameraName
from ..monitor.terminal import printable

DEFAULT_PRODUCT = "ebike"


def finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter("it must be a finite number")
    return value


TreeFile = Annotated[str, typer.Option(metavar="FILE", help="Another tree in the product's folder.")]
ProductName = Annotated[str, typer.Argument(metavar="PRODUCT", help="A bundled product's name, or a folder.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object; all else goes to standard error.")]
Seed = Annotated[int, typer.Option(min=0, max=2**62, help="Seed of the simulated feed and camera.")]
KeyFile = Annotated[Path | None, typer.Option("--key", help="A file from `cellwright keys`; needed off loopback.")]
Noise = Annotated[
    float | None,
    typer.Option(min=0, max=50, metavar="MM", callback=finite, help="Noise of the simulated camera. Default: 2."),
]
CameraChoice = Annotated[
    CameraName | None, typer.Option("--camera", help="The simulated camera. Default: the product's, or else ideal.")
]
ArmChoice = Annotated[
    ArmName | None, typer.Option("--arm", help="The simulated arm. Default: the product's, or else ideal.")
]


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def answer(as_json: bool, data: dict[str, Any], text: str) -> None:
    print(json.dumps(data) if as_json else printable(text), flush=True)


@contextmanager
def compiling() -> Iterator[None]:
    """Around imports: explains the wait when they have kernels to compile."""
    from numba.core import event

    from ...common.caches import cache_is_missing

    class Notice(event.Listener):
        given = False

        def on_start(self, event: object) -> None:
            if not (self.given or cache_is_missing()):
                self.given = True
                say("Compiling numerical kernels. Each is compiled once; all of them take about a minute.")

        def on_end(self, event: object) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield
