"""Commands that read a run log, or records."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from ...common.errors import InputError
from .common import AsJson, answer, say

Log = Annotated[Path, typer.Argument(metavar="LOG", help="A run log; its rotated files are read with it.")]
_TIME = "Such as 2026-03-09T06:00, or 8h for so long ago."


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


def report(
    log: Annotated[Path, typer.Argument(metavar="FILE", help="A run log, or a file of records.")],
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help=f"Only products begun from then on. {_TIME}")
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="Only products begun before then.")] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Also export those records.")] = None,
    as_json: AsJson = False,
) -> None:
    """Sum up a past run, or the records of many: yield, times and the commonest causes of failure."""
    from ..plant.records import report as records
    from ..plant.records.store import is_database

    if is_database(log):
        span = records.read_span(since, until)
        summary = records.make_report(log, span)
        if csv:
            records.export_csv(log, span, csv)
        return answer(as_json, summary, records.report_text(summary))
    if not log.is_file():
        raise InputError("there is no such file; give the log or the records whose name `cellwright run` printed", log)
    if csv or since is not None or until is not None:
        raise InputError("--since, --until and --csv are for a file of records, whose name `run` prints", log)
    from ..monitor.log.recorded_run import RecordedRun
    from ..monitor.report import make_report, report_text

    recorded = RecordedRun(log)
    with recorded.checked():
        summary = make_report(recorded)
        text = report_text(summary)
    answer(as_json, summary, text)


COMMANDS = (replay, report)
