"""What the monitor process is asked to do."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class MonitorOptions:
    live_terminal: bool = False  # draw the tree in place, instead of a line for each skill and cycle
    log: str | None = None  # the run log's path; None for one in the user's state folder
    page_port: int | None = None  # 0 for any free port; None for no page
    groot_port: int | None = None
    host: str = "127.0.0.1"
    cell_file: str | None = None  # MJCF with the shapes for the 3D view
