import msgspec
import pytest
from cellwright.executive.monitor.state.repeats import RepeatFilter
from cellwright.executive.monitor.state.run_state import RunState
from monitor_kit import control, cycle, failure, result, run, skill, state, transition


def picture_of(*events, period=0.02):
    run_state = RunState()
    for number, event in enumerate([run(), cycle(1), *events]):
        run_state.hear(number * period, *event)
    return run_state


def plan(*skills):
    steps = [{"skill": name, "label": "from above", "branch": 0, "durations": [1.0, 0.5]} for name in skills]
    return "plan", {"skills": steps, "reason": None, "goal": None, "plan_ms": 1.0}


def steps_of(run_state):
    return [(step["skill"], step["state"], step["progress"]) for step in run_state.sections["plan"]()["steps"]]


def test_a_result_stays_on_show_and_a_halt_is_told_from_it():
    run_state = picture_of(
        transition(2, "failure", "no"), transition(2, "idle"), transition(3, "running"), transition(3, "idle")
    )
    nodes = run_state.sections["tree"]()["nodes"]
    assert (nodes[2]["status"], nodes[2]["message"], nodes[3]["status"]) == ("failure", "no", "halted")


def test_a_new_plan_keeps_the_skills_done_and_the_progress_of_the_running_one():
    first = [plan("a", "b", "c"), skill("a", "start"), skill("a", "end")]
    second = [plan("b", "c"), skill("b", "start"), ("reference", {"progress": 0.4}), plan("b", "c")]
    assert steps_of(picture_of(*first, *second)) == [("a", "done", 1), ("b", "running", 0.4), ("c", "planned", 0)]


def test_a_failed_skill_stays_in_front_of_its_retry():
    run_state = picture_of(plan("a", "b"), skill("a", "start"), failure("dropped"), plan("a", "b"))
    assert steps_of(run_state) == [("a", "failed", 0), ("a", "planned", 0), ("b", "planned", 0)]


def test_a_force_spike_of_one_tick_is_in_the_plot():
    run_state = picture_of(state(), state(contact=[30, 40, 0, 0, 0, 0]), state(), state(), state())
    assert max(sample[2] for sample in run_state.sections["traces"]()["samples"]) == 50


def test_a_pause_is_not_counted_as_time_in_a_skill():
    events = [skill("a", "start"), control(paused=True), state(), state(), control(), skill("a", "end")]
    assert picture_of(*events, period=1).tally.skill_seconds == {"a": 2}


def test_a_success_that_the_simulator_denies_is_a_lost_cycle():
    tally = picture_of(result(1), result(2, verified=False, verdict="askew")).sections["tally"]()
    assert (tally["finished"], tally["good"]) == (2, 1)
    assert [entry["reason"] for entry in tally["failures"]] == ["the simulator did not verify it: askew"]


def test_the_picture_does_not_grow_with_the_run():
    def size(cycles):
        one = [cycle(1), plan("a"), skill("a", "start"), state(), failure("x"), transition(2, "failure"), result(1)]
        run_state = picture_of(*one * cycles, period=0.25)
        return len(msgspec.json.encode([make() for make in run_state.sections.values()]))

    assert size(5000) == pytest.approx(size(1000), rel=0.05)


def test_a_reactive_condition_is_reported_only_when_its_answer_changes():
    repeats = RepeatFilter()
    answers = ["success", "success", "success", "failure", "success", "success"]
    kept = [repeats.apply(0, [state(), transition(2, answer), transition(2, "idle")]) for answer in answers]
    assert [len(batch) for batch in kept] == [3, 1, 1, 3, 3, 1]


def test_a_repeating_node_with_a_changing_message_is_reported_once_a_second():
    repeats = RepeatFilter()
    ticks = [tick for tick in range(120) if repeats.apply(tick / 50, [transition(2, "failure", f"{tick} mm off")])]
    assert ticks == [0, 50, 100]


def test_each_cycle_reports_its_transitions_although_the_last_had_the_same():
    repeats = RepeatFilter()
    batches = [[cycle(number), transition(1, "success")] for number in (1, 2)]
    assert [repeats.apply(0, batch) for batch in batches] == batches
