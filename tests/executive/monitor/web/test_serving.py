import socket
import subprocess
import sys
from unittest.mock import Mock
from urllib.parse import urlsplit

import monitor_kit as kit
import pytest
from cellwright.executive.monitor.web import server
from cellwright.executive.run import operator as controls
from cellwright.geometry import InputError
from monitor_kit import bearer, cycle, eventually, request, result, run, state, transition


@pytest.fixture
def watched(monitor):
    watched = monitor(page_port=0)
    watched.tick(run(product='a "b"\n'), cycle(1), state(contact=[3, 4, 0, 0, 0, 0]))
    return watched


RESET, STARTED = ["reset"], ["reset", "start"]
BEFORE = {"reset": [], "start": RESET, "clear": ["abort"], "unsuspend": [*STARTED, "suspend"]}
BEFORE |= {command: [*STARTED, "pause"] for command in ("resume", "unhold")}
BEFORE |= {command: [*STARTED, "step_mode_on"] for command in ("step", "step_mode_off")}


@pytest.mark.parametrize("command", server.COMMANDS)
def test_the_executive_acts_on_every_command_of_the_page(command):
    cell = Mock(paused=False, arm=Mock(state=Mock(time=0.0, fault=None)), signals=Mock(missing_permit=None))
    operator = controls.Controls(cell, Mock(closed=False))

    def effects_of(*commands):
        for given in commands:
            operator.obey([given])
            cell.arm.state.time += 1
            operator.obey([])
        return cell.may_start_skill("pick"), operator.unit.state, operator.unit.last_cycle

    assert effects_of(*BEFORE.get(command, STARTED)) != effects_of(command)


def test_only_a_command_with_the_token_from_our_own_origin_arrives(watched):
    address, token = watched.address, bearer(watched.address)
    own = urlsplit(address).netloc
    assert own.startswith("127.0.0.1:")
    for headers in (
        {},
        {"Authorization": "Bearer wrong"},
        {"Authorization": token, "Origin": "http://other.example"},
        {"Authorization": token, "Origin": "http://127.0.0.1:1"},
        {"Authorization": token, "Origin": "null"},
        {"Authorization": token, "Origin": "http://other.example", "Host": "other.example"},
    ):
        assert request(address, "POST", "/command/stop", **headers)[0] == 403, headers
    assert request(address, "GET", "/command/stop", Authorization=token)[0] == 404
    assert request(address, "POST", "/command/interrupt", Authorization=token)[0] == 404
    assert request(address, "POST", "/command/pause", Authorization=token, Origin=f"http://{own}")[0] == 202
    assert eventually(watched.monitor.commands) == ["pause"]


def test_nothing_is_served_under_a_foreign_name_or_from_outside_the_page(watched):
    assert request(watched.address, "GET", "/", Host="localhost")[0] == 200
    assert request(watched.address, "GET", "/events", Host="other.example")[0] == 403
    assert request(watched.address, "GET", "/../server.py")[0] == 404


def test_metrics_count_cycles_and_escape_names(watched):
    watched.tick(kit.skill("fit", "start"))
    watched.tick(kit.skill("fit", "end"), result(1, retries=2), result(2, "jammed"))
    eventually(lambda: kit.metrics(watched.address)['cellwright_cycles_total{status="failure"}'])
    expected = {
        r'cellwright_run_info{product="a \"b\"\n",robot="simulated arm",simulated="true"}': 1,
        'cellwright_cycles_total{status="success"}': 1,
        'cellwright_skill_seconds_sum{skill="fit"}': 0.02,
        "cellwright_cycle_seconds_sum": 2,
        "cellwright_retries_total": 2,
        "cellwright_contact_force_newtons": 5,
        "cellwright_log_writing": 1,
    }
    assert expected.items() <= kit.metrics(watched.address).items()


def test_metrics_have_the_released_names_and_types_and_no_others(watched):
    watched.tick(kit.skill("fit", "start"), kit.skill("fit", "end"))
    eventually(lambda: 'cellwright_skill_seconds_count{skill="fit"}' in kit.metrics(watched.address))
    gauges = "run_info paused tick_age_seconds log_writing viewers arm_fault tracking_error_meters"
    released = dict.fromkeys([*gauges.split(), "contact_force_newtons", "driver_work_seconds"], "gauge")
    released |= {
        f"{name}_total": "counter" for name in ["cycles", "good_cycles", "retries", "failures", "driver_late_ticks"]
    }
    released["driver_dropped_commands_total"] = "counter"
    series = {*released, *(f"{name}_seconds_{end}" for name in ("cycle", "skill") for end in ("sum", "count"))}
    released |= {"cycle_seconds": "summary", "skill_seconds": "summary"}
    lines = request(watched.address, "GET", "/metrics")[1].replace("cellwright_", "").splitlines()
    assert dict(line.split()[2:] for line in lines if line.startswith("# TYPE")) == released
    assert {name.partition("{")[0] for name in kit.metrics(watched.address)} == {f"cellwright_{n}" for n in series}


def test_a_stalled_viewer_holds_up_neither_the_others_nor_the_end(watched):
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect(("127.0.0.1", urlsplit(watched.address).port))
        stalled.sendall(b"GET /events HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n")
        stream = kit.updates(watched.address)
        for number in range(6):
            message = str(number) * 100_000  # soon more than the stalled socket holds
            watched.tick(transition(2, ("success", "failure")[number % 2], message))
            assert any(
                update.get("tree", {}).get("nodes", {}).get("2", {}).get("message") == message for update in stream
            )
        watched.end()
        assert watched.monitor._process.returncode == 0


def test_viewers_are_told_when_the_executive_falls_silent_and_when_it_dies(watched):
    stream = kit.updates(watched.address)
    assert any(update.get("silent") for update in stream)
    watched.end()
    assert [update["status"]["ended"] for update in stream if "status" in update][-1] == "broken off"


@pytest.mark.parametrize(("option", "flag"), [("page_port", "--monitor"), ("groot_port", "--groot")])
def test_a_taken_port_is_refused(monitor, tmp_path, option, flag):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match=f"in use; .*{flag}"):
        monitor(log=str(tmp_path / "run.mcap"), **{option: taken.getsockname()[1]})
    assert list(tmp_path.iterdir()) == []


def test_the_executive_goes_on_and_says_so_once_when_the_monitor_dies(watched):
    said = []
    watched.monitor._say = said.append
    watched.monitor._process.kill()
    watched.monitor._process.wait()
    watched.tick(state())
    watched.tick(state())
    assert said == ["The monitor process has ended. The run goes on without its page and its log."]


def test_the_monitor_starts_without_the_compiled_kernels(ebike):
    modules = ", ".join(
        f"cellwright.executive.monitor.{name}" for name in ("__main__", "web.server", "web.metrics", "groot")
    )
    scenery = f"cellwright.executive.monitor.scenery.read_scenery({str(ebike.folder / 'cell.xml')!r})"
    script = f"import sys, {modules}; print(len({scenery}['parts']), 'numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "2 False\n"


def test_prometheus_is_loaded_only_for_the_page_and_a_log_with_its_arm_replays_without_the_kernels():
    script = f"""
import pathlib, sys, cellwright.executive.monitor.__main__
from cellwright.executive.monitor.web.replay import RecordedRun, Replay
print(Replay(RecordedRun(pathlib.Path({str(kit.BELIEFS_SAMPLE)!r}))).run["arm"]["name"])
print({{"numba", "prometheus_client"}} & set(sys.modules))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "FR3\nset()\n"
