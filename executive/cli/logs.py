"""Commands that read a run log."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from .common import AsJson, answer, say

Log = Annotated[Path, typer.Argument(metavar="LOG", help="A run log; its rotated files are read with it.")]


def replay(
    log: Log,
    monitor: Annotated[
        int, typer.Option("--monitor", "--port", min=0, max=65535, metavar="PORT", help="Serve the page on this port.")
    ] = 0,
    host: Annotated[str, typer.Option(help="The interface that the page is served on.")] = "127.0.0.1",
) -> None:
    """Show a past run in the page, with a time slider and a jump to each failure."""
    import msgspec

    from ..monitor.log.recorded_run import RecordedRun
    from ..monitor.web.broadcast import Broadcast
    from ..monitor.web.replay import Replay
    from ..monitor.web.server import PageServer, Site

    past, broadcast = Replay(RecordedRun(log)), Broadcast()
    broadcast.publish({"run": msgspec.json.encode(past.run), "timeline": msgspec.json.encode(past.timeline)})
    server = PageServer(host, monitor, Site(broadcast, frame=past.frame))
    with server, suppress(KeyboardInterrupt):
        for gap in past.timeline["gaps"]:
            say(f"Incomplete: {gap}.")
        say(f"Replay: {server.address}\nCtrl-C ends it.")
        server.serve_forever()


def report(log: Log, as_json: AsJson = False) -> None:
    """Sum up a past run: yield, time per skill and the commonest causes of failure."""
    from ..monitor.log.recorded_run import RecordedRun
    from ..monitor.report import make_report, report_text

    recorded = RecordedRun(log)
    with recorded.checked():
        summary = make_report(recorded)
        text = report_text(summary)
    answer(as_json, summary, text)


COMMANDS = (replay, report)
