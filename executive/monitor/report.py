"""A past run, summed up."""

from typing import Any

from ...common.choices import ACTIVITIES
from .events import OUTCOMES, Event, cause_of, is_good, why_bad
from .log.recorded_run import RecordedRun
from .state.tally import Tally
from .summary import summary_text

CAUSES_SHOWN = 8
CYCLES_SHOWN = 8


def make_report(recorded: RecordedRun) -> dict[str, Any]:
    """The object that `run --json` printed, and what only the log knows."""
    tally, cycles, numbers, driver, state = Tally(), [], [], None, None
    causes: dict[str, Event] = {}
    in_cycle: list[Event] = []
    for time, _, topic, event in recorded.entries:
        tally.hear(time, topic, event)
        if topic == "cycle":
            in_cycle = []
        elif topic == "failure":
            in_cycle.append(_count(causes, event["reason"], tally.cycle))
        elif topic == "control":
            state = event.get("state")
        elif topic == "summary":
            driver = event["driver"]
        elif topic == "result":
            numbers.append(event["cycle"])
            cycles.append({key: value for key, value in event.items() if key != "cycle"})
            for newer in ("fits", "time"):  # an older log has neither
                cycles[-1].setdefault(newer, [])
            if not is_good(event):
                # A failed cycle is put down to the first thing that went wrong in it.
                explained = event["status"] == "failure" and in_cycle
                cause = in_cycle[0] if explained else _count(causes, why_bad(event), event["cycle"])
                cause["cycles_lost"] += 1
    skills = {
        skill: {
            "started": started,
            "done": (done := tally.skills_done[skill]),
            "mean_seconds": round(tally.skill_seconds[skill] / done, 2) if done else None,
        }
        for skill, started in tally.skills_started.items()
    }
    return {
        "product": recorded.run["product"],
        "cycles": cycles,
        "counts": _counts(cycles),
        "state": state,
        "driver": driver,
        "simulated": recorded.run["simulated"],
        "cycle_numbers": numbers,
        "yield": tally.good / len(cycles) if cycles else None,
        "skills": skills,
        "time": tally.time_split.describe(),
        "causes": sorted(causes.values(), key=lambda cause: (-cause["cycles_lost"], -cause["count"])),
        "gaps": recorded.gaps(),
    }


def _counts(cycles: list[Event]) -> dict[str, int] | None:
    """An older log does not tell a rejected product from a good one."""
    outcomes = [cycle.get("outcome") for cycle in cycles]
    return None if None in outcomes else {outcome: outcomes.count(outcome) for outcome in OUTCOMES}


def _count(causes: dict[str, Event], reason: str, cycle: int) -> Event:
    cause = causes.setdefault(cause_of(reason), {"example": reason, "count": 0, "cycles_lost": 0, "cycles": []})
    cause["count"] += 1
    if cycle not in cause["cycles"][-1:]:
        cause["cycles"].append(cycle)
    return cause


def report_text(report: dict[str, Any]) -> str:
    # The causes below say more than the summary's own list of reasons.
    lines = [summary_text(report | {"cycles": [cycle | {"reason": None} for cycle in report["cycles"]]})]
    if report["yield"] is not None:
        lines.append(f"  yield       {report['yield']:.1%}" + " (simulated)" * report["simulated"])
    if bad := [number for number, cycle in zip(report["cycle_numbers"], report["cycles"]) if not is_good(cycle)]:
        lines.append(f"  lost        {_some_cycles(bad)}")
    if skills := report["skills"]:
        width = max(len(name) for name in [*skills, "Skill"])
        lines += ["", f"{'Skill':{width + 2}}  started   done  mean time"]
        for name, skill in skills.items():
            mean = "-" if skill["mean_seconds"] is None else f"{skill['mean_seconds']:.2f} s"
            lines.append(f"  {name:{width}}  {skill['started']:7}  {skill['done']:5}  {mean:>9}")
    if report["time"]:
        lines += ["", *_time_table(report["time"])]
    if report["causes"]:
        lines += ["", "Causes of failure, the costliest first"]
    for cause in report["causes"][:CAUSES_SHOWN]:
        cost = f"{cause['cycles_lost']} lost" if cause["cycles_lost"] else "none lost to it"
        lines += [f"  {cause['count']} x {cause['example']}", f"      in {_some_cycles(cause['cycles'])}; {cost}"]
    if report["gaps"]:
        lines += ["", f"Incomplete: {'; '.join(report['gaps'])}."]
    return "\n".join(lines)


def _time_table(rows: list[Event]) -> list[str]:
    seconds = [(row["skill"] or "between skills", [row[activity] for activity in ACTIVITIES]) for row in rows]
    seconds.append(("whole cycle", [sum(row[activity] for row in rows) for activity in ACTIVITIES]))
    title = "Seconds of a good cycle"
    width = max(len(title), *(len(name) + 2 for name, _ in seconds))
    lines = [f"{title:{width}}" + "".join(f"{heading:>11}" for heading in (*ACTIVITIES, "in all"))]
    return lines + [f"  {name:{width - 2}}" + "".join(f"{s:11.2f}" for s in (*row, sum(row))) for name, row in seconds]


def _some_cycles(numbers: list[int]) -> str:
    more = f" and {len(numbers) - CYCLES_SHOWN} more" if len(numbers) > CYCLES_SHOWN else ""
    return f"cycle{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:CYCLES_SHOWN]))}{more}"
