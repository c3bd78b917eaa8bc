"""A run's figures, for Prometheus."""

from collections.abc import Iterator
from dataclasses import dataclass

from prometheus_client import Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, SummaryMetricFamily
from prometheus_client.registry import Collector

from ..events import Event
from ..state.run_state import RunState, errors_of
from ..state.tally import Tally


@dataclass
class RunMetrics(Collector):
    """The figures of one moment. The tally does the counting, so that they agree with the page and the report."""

    run_state: RunState
    silence: float  # s since the executive's last tick
    logging: bool
    viewers: int

    def text(self) -> str:
        return generate_latest(self).decode()

    def collect(self) -> Iterator[Metric]:
        yield _info(self.run_state.run)
        yield from _production(self.run_state.tally)
        yield _gauge("paused", "1 while paused.", self.run_state.control["paused"])
        yield _gauge("tick_age_seconds", "Time since the executive was last heard.", self.silence)
        yield _gauge("log_writing", "0 while the run log cannot be written.", self.logging)
        yield _gauge("viewers", "Open pages.", self.viewers)
        if self.run_state.state:
            yield from _arm(self.run_state.state)


def _info(run: Event) -> Metric:
    labels = {key: str(run[key]) for key in ("product", "robot") if run}
    labels |= {"simulated": str(run["simulated"]).lower()} if run else {}
    info = GaugeMetricFamily("cellwright_run_info", "What is running.", labels=list(labels))
    info.add_metric(list(labels.values()), 1)
    return info


def _production(tally: Tally) -> Iterator[Metric]:
    cycles = CounterMetricFamily(
        "cellwright_cycles_total", "Finished cycles, by the tree's verdict.", labels=["status"]
    )
    for status in ("success", "failure", "aborted"):
        cycles.add_metric([status], tally.statuses[status])
    yield cycles
    yield _counter("good_cycles_total", "Cycles that succeeded, less any that the simulator faulted.", tally.good)
    yield _counter("retries_total", "Retried attempts in finished cycles.", tally.retries)
    yield _counter("failures_total", "Failures that leaves reported, recovered or not.", tally.node_failures)
    yield SummaryMetricFamily("cellwright_cycle_seconds", "Cell time of good cycles.", tally.good, tally.good_seconds)
    skills = SummaryMetricFamily("cellwright_skill_seconds", "Cell time of finished skills.", labels=["skill"])
    for skill, seconds in tally.skill_seconds.items():
        skills.add_metric([skill], tally.skills_done[skill], seconds)
    yield skills


def _arm(state: Event) -> Iterator[Metric]:
    error, force = errors_of(state)
    yield _gauge("arm_fault", "1 during a protective stop or a reflex.", state["fault"] is not None)
    yield _gauge("tracking_error_meters", "Distance from the hand to its setpoint.", error)
    yield _gauge("contact_force_newtons", "Force on the hand.", force)
    yield _counter("driver_late_ticks_total", "Driver ticks that ended late.", state["late_ticks"])
    yield _counter("driver_dropped_commands_total", "Commands that the robot dropped.", state["dropped_commands"])
    yield _gauge("driver_work_seconds", "The driver's longest tick in the last period.", state["work_us"] / 1e6)


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"cellwright_{name}", meaning, value)


def _counter(name: str, meaning: str, value: float) -> Metric:
    return CounterMetricFamily(f"cellwright_{name}", meaning, value)
