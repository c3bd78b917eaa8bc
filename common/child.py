"""Helper processes that never outlive the run."""

import os
import subprocess
import sys
from collections.abc import Callable
from typing import Any

ENDING_TIME = 5.0  # s
_PARENT = "CELLWRIGHT_PARENT"


def start_child(module: str, *arguments: str, **options: Any) -> "subprocess.Popen[str]":
    """In a session of its own, so that Ctrl-C reaches only the executive, which then ends things in order."""
    command, environment = [sys.executable, "-P", "-m", module, *arguments], os.environ | {_PARENT: str(os.getpid())}
    options.setdefault("stdin", subprocess.DEVNULL)
    return subprocess.Popen(command, env=environment, start_new_session=True, text=True, **options)


def end_child(process: "subprocess.Popen[str]") -> None:
    process.terminate()
    try:
        process.communicate(timeout=ENDING_TIME)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()  # not for its pipes, which a child of its own may keep open


def is_child() -> bool:
    """Until `orphan_test` is called."""
    return _PARENT in os.environ


def orphan_test() -> Callable[[], bool]:
    """For the child: a test of whether the process that started it has died. Always false if it is no child of ours."""
    parent = int(os.environ.pop(_PARENT, 0))
    return lambda: parent != 0 and os.getppid() != parent
