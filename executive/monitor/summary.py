"""A run's summary, in words."""

from collections import Counter
from statistics import mean, median
from typing import Any


def succeeded(summary: dict[str, Any], *, may_stop: bool = False) -> bool:
    """A run that `may_stop` has no end of its own, or is commanded by a plant, so a stop is no failure."""
    cycles = summary["cycles"]
    if summary["state"] == "Aborted":
        return False
    if may_stop:
        return not summary["counts"]["failed"] and summary["driver"] is not None
    return bool(cycles) and all(cycle["status"] == "success" and cycle["verified"] is not False for cycle in cycles)


def summary_text(summary: dict[str, Any]) -> str:
    cycles, driver = summary["cycles"], summary["driver"]
    good = [cycle for cycle in cycles if cycle["status"] == "success"]
    lines = [f"{summary['product']}: {len(good)} of {len(cycles)} cycles succeeded"]
    if any(cycle["verified"] is not None for cycle in cycles):
        lines[0] += f", and the simulator verified {sum(bool(cycle['verified']) for cycle in cycles)}"
    counts = summary.get("counts") or {}
    if left_out := sum(counts.values()) > len(cycles):
        lines[0] += f"; they are the last of {sum(counts.values())}"
    if left_out or counts.get("rejected"):
        lines.append("  products    " + ", ".join(f"{count} {outcome}" for outcome, count in counts.items()))
    if good:
        lines.append(f"  cycle time  {mean(c['seconds'] for c in good):.1f} s on average")
    if plans := [milliseconds for cycle in cycles for milliseconds in cycle["plan_ms"]]:
        lines.append(f"  planning    {median(plans):.1f} ms (median of {len(plans)})")
    if retries := sum(cycle["retries"] for cycle in cycles):
        lines.append(f"  retries     {retries}")
    if driver:
        lines.append(
            f"  driver      {driver['ticks']} ticks, {driver['late_ticks']} late, {driver['work_us_p99']:.0f} µs at p99"
        )
        if dropped := driver.get("dropped_commands"):  # older logs do not have it
            lines[-1] += f"; the robot dropped {dropped} of its commands"
    reasons = Counter(cycle["reason"] for cycle in cycles if cycle["reason"])
    return "\n".join(lines + [f"  {count} x {reason}" for reason, count in reasons.most_common(5)])
