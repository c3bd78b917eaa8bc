"""A run's figures in the Prometheus text format."""

from ..state.run_state import RunState, errors_of

Samples = list[tuple[str, dict[str, str], float]]  # suffix, labels, value


def metrics_text(run_state: RunState, silence: float, logging: bool, viewers: int) -> str:
    """`silence` is the time since the executive's last tick, in seconds."""
    run, tally, state = run_state.run, run_state.tally, run_state.state
    info = {key: str(run[key]) for key in ("product", "robot") if run}
    info |= {"simulated": str(run["simulated"]).lower()} if run else {}
    cycles = [("", {"status": name}, tally.statuses[name]) for name in ("success", "failure", "aborted")]
    cycle_time = [("_sum", {}, tally.good_seconds), ("_count", {}, tally.good)]
    skill_time = [("_sum", {"skill": name}, seconds) for name, seconds in tally.skill_seconds.items()]
    skill_time += [("_count", {"skill": name}, count) for name, count in tally.skills_done.items()]
    families: list[tuple[str, str, str, Samples | float]] = [
        ("run_info", "gauge", "What is running.", [("", info, 1)]),
        ("cycles_total", "counter", "Finished cycles, by the tree's verdict.", [*cycles]),
        ("good_cycles_total", "counter", "Cycles that succeeded, less any that the simulator faulted.", tally.good),
        ("retries_total", "counter", "Retried attempts in finished cycles.", tally.retries),
        ("failures_total", "counter", "Failures that leaves reported, recovered or not.", tally.node_failures),
        ("cycle_seconds", "summary", "Cell time of good cycles.", [*cycle_time]),
        ("skill_seconds", "summary", "Cell time of finished skills.", [*skill_time]),
        ("paused", "gauge", "1 while paused.", run_state.control["paused"]),
        ("tick_age_seconds", "gauge", "Time since the executive was last heard.", silence),
        ("log_writing", "gauge", "0 while the run log cannot be written.", logging),
        ("viewers", "gauge", "Open pages.", viewers),
    ]
    if state:
        error, force = errors_of(state)
        families += [
            ("arm_fault", "gauge", "1 during a protective stop or a reflex.", state["fault"] is not None),
            ("tracking_error_meters", "gauge", "Distance from the hand to its setpoint.", error),
            ("contact_force_newtons", "gauge", "Force on the hand.", force),
            ("driver_late_ticks_total", "counter", "Driver ticks that ended late.", state["late_ticks"]),
            ("driver_work_seconds", "gauge", "The driver's longest tick in the last period.", state["work_us"] / 1e6),
        ]
    lines = []
    for name, kind, meaning, samples in families:
        lines += [f"# HELP cellwright_{name} {meaning}", f"# TYPE cellwright_{name} {kind}"]
        for suffix, labels, value in samples if isinstance(samples, list) else [("", {}, samples)]:
            lines.append(f"cellwright_{name}{suffix}{_labels(labels)} {float(value):.12g}")
    return "\n".join(lines) + "\n"


def _labels(labels: dict[str, str]) -> str:
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n"})
    pairs = ",".join(f'{name}="{value.translate(escapes)}"' for name, value in labels.items())
    return f"{{{pairs}}}" if pairs else ""
