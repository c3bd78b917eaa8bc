"""The run in the terminal, on standard error."""

import contextlib
import re
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.text import Text
from rich.tree import Tree

from .events import NEW_PARTS, is_good

_ENDINGS = ("Stopping", "Aborting", "Completing")
_MARKS = {
    "idle": ("·", "dim"),
    "running": ("▶", "bold yellow"),
    "success": ("✓", "green"),
    "failure": ("✗", "red"),
    "skipped": ("»", "cyan"),
}


def printable(text: object) -> str:
    """Without control characters, so that a name cannot steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", str(text))


def cycle_line(number: int, result: dict[str, Any]) -> str:
    verified = {True: ", verified", False: ", not verified", None: ""}[result["verified"]]
    retries = f", {result['retries']} retried" if result["retries"] else ""
    skills = ", ".join(result["skills"])
    status = result["status"] + " (rejected)" * (result.get("outcome") == "rejected")
    line = f"cycle {number}: {status}{verified}{retries}, {result['seconds']:.1f} s: {skills}"
    return printable(line.rstrip(": ") + (f"\n  {result['reason']}" if result["reason"] else ""))


class _Console(Console):
    def on_broken_pipe(self) -> None:
        self.quiet = True  # rich would exit, and the log must go on


class Terminal:
    """With `live`, the tree is drawn in place, open along its running path. Otherwise there are only lines."""

    def __init__(self, live: bool) -> None:
        self._console = _Console(stderr=True, highlight=False, markup=False, soft_wrap=True)
        self._root: dict[str, Any] | None = None
        self._nodes: dict[int, tuple[str, str]] = {}
        self._title, self._cycle, self._paused, self._each_skill = "", 0, False, False
        self._served, self._state, self._said = False, "", ""
        self._live = None
        if live and self._console.is_terminal:
            self._live = Live(
                console=self._console, get_renderable=self._run_state, refresh_per_second=8, transient=True
            )

    def say(self, text: str, style: str = "") -> None:
        with contextlib.suppress(OSError):  # the terminal may be gone, or a file on a full disk
            self._console.print(Text(printable(text), style))

    def hear(self, time: float, topic: str, event: dict[str, Any]) -> None:
        if topic == "transition":
            # A result stays on show after its node has gone idle.
            if event["status"] != "idle" or self._nodes.get(event["uid"], ("",))[0] == "running":
                self._nodes[event["uid"]] = event["status"], event["message"]
        elif topic == "run":
            self._root, self._title = event["tree"], f"{event['product']} on the {event['robot']}"
            self._each_skill = not event["fast"] and not self._live
            self._served = bool(event.get("opcua"))
            for note in event["notes"]:
                self.say(f"driver: {note}", "yellow")
            if self._live:
                self._live.start()
        elif topic == "cycle":
            self._nodes, self._cycle = {}, event["cycle"]
        elif topic == "skill" and event["event"] == "start" and self._each_skill:
            self.say(f"  {event['skill']} ({event['label']})")
        elif topic in ("failure", "warning"):
            self.say(f"  {event['reason']}" if topic == "failure" else event["message"], "yellow")
        elif topic == "control":
            self._tell_state(event)
        elif topic == "result":
            self.say(cycle_line(event["cycle"], event), "green" if is_good(event) else "red")

    def _tell_state(self, control: dict[str, Any]) -> None:
        """A served unit tells each state that lasts. Any other tells of pauses, and of what suspends it."""
        was_paused, self._paused = self._paused, control["paused"]
        self._state, reason = control.get("state", ""), control.get("reason")
        words = self._state + (f": {reason}" if reason else "")
        lasts = not self._state.endswith("ing")
        if lasts and words != self._said and (self._served or (self._state == "Suspended" and reason != NEW_PARTS)):
            self.say(words, "green" if self._state == "Execute" else "red" if self._state == "Aborted" else "yellow")
        self._said = words if lasts else self._said
        if not self._served and self._paused != was_paused and self._state not in _ENDINGS:
            self.say("paused" if self._paused else "resumed", "yellow")

    def _run_state(self) -> Tree:
        state = f", {self._state}" if self._served or self._state == "Suspended" else ", paused" * self._paused
        run_state = Tree(Text(printable(f"{self._title}, cycle {self._cycle}{state}"), "bold"))
        if self._root:
            self._draw(run_state, self._root)
        return run_state

    def _draw(self, parent: Tree, node: dict[str, Any]) -> None:
        status, message = self._nodes.get(node["uid"], ("idle", ""))
        mark, style = _MARKS[status]
        kind = f" {node['type']}" if node["name"] != node["type"] else ""
        label = Text.assemble((printable(f"{mark} {node['name']}"), style), (printable(f"{kind}  {message}"), "dim"))
        label.no_wrap, label.overflow = True, "ellipsis"
        branch = parent.add(label, guide_style="dim")
        for child in node["children"] if status == "running" else ():
            self._draw(branch, child)

    def close(self) -> None:
        if self._live:
            with contextlib.suppress(OSError):
                self._live.stop()
