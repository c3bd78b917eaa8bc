import contextlib
import json
import math
import re
import shutil
import socket
import threading
from urllib.parse import urlsplit

import monitor_kit as kit
import pytest
from monitor_kit import SAMPLE, cycle, node, run, state, transition

expect = pytest.importorskip("playwright.sync_api", reason="the page's tests need `pip install playwright`").expect

MARKUP = "<img src=x onerror=alert(1)>"


class Cable:
    """A relay between the browser and the monitor, which can be pulled and plugged in again."""

    def __init__(self, address):
        self._target, self._ends, self.plugged = urlsplit(address).port, [], True
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = address.replace(f":{self._target}/", f":{self._listener.getsockname()[1]}/")
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while near := self._listener.accept()[0]:
                if not self.plugged:
                    near.close()
                    continue
                far = socket.create_connection(("127.0.0.1", self._target))
                self._ends += [near, far]
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=pair, daemon=True).start()

    def _carry(self, source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                if self.plugged:  # a pulled cable closes nothing; it only goes quiet
                    sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)

    def close(self):
        for end in (self._listener, *self._ends):
            end.close()


def arm_after(address, seconds):
    """The arm at each update, for that much cell time from now."""
    cells = (update["cell"] for update in kit.updates(address) if "cell" in update)
    first = next(cells)
    return first["arm"], next(cell for cell in cells if cell["time"] > first["time"] + seconds)["arm"]


def test_an_operator_watches_and_commands_a_live_run(page, launch, ebike, ebike_models, tmp_path):
    product = shutil.copytree(ebike.folder, tmp_path / "product")
    escaped = MARKUP.replace("<", "&lt;").replace(">", "&gt;")
    tree = (product / "tree.xml").read_text()
    (product / "tree.xml").write_text(re.sub(r'name="[^"]*"', f'name="{escaped}"', tree, count=1))
    process, address = launch("run", product, "--fast", "--monitor", 0, "--cycles", 1000, "--json")
    page.goto(address)
    word = page.locator("#state-word")
    expect(word).to_have_text("Running")
    expect(page.locator(".node .name", has_text=MARKUP)).to_have_count(1)
    assert page.locator("img").count() == 0

    page.click("#step-mode")
    expect(word).to_have_text("Waiting")
    waiting = page.locator(".node.running.leaf").get_attribute("data-uid")
    expect(page.locator("#doing")).to_contain_text("Next: ")
    page.click("#step")
    expect(page.locator(f'.node.running[data-uid="{waiting}"]')).to_have_count(0)
    page.click("#step-mode")
    expect(word).to_have_text("Running")

    page.click("#pause")
    expect(word).to_have_text("Paused")
    arm_after(address, 3)  # time to brake
    before, after = arm_after(address, 3)
    assert after["mode"] == "holding" and math.dist(before["pose"][:3], after["pose"][:3]) < 0.001
    page.click("#pause")
    expect(word).to_have_text("Running")
    kit.eventually(lambda: math.dist(arm_after(address, 0)[1]["pose"][:3], after["pose"][:3]) > 0.05)

    page.click("#pause")
    expect(word).to_have_text("Paused")
    page.click("#stop")
    last = json.loads(process.communicate(timeout=kit.PATIENCE)[0])["cycles"][-1]
    assert (last["status"], last["reason"]) == ("aborted", "stopped by the operator")


def test_statuses_change_and_one_that_lasts_a_single_tick_is_not_lost(page, monitor):
    watched = monitor(page_port=0)
    watched.tick(run(), cycle(1), state(), transition(1, "running"), transition(3, "running"))
    page.goto(watched.address)
    expect(page.locator('[data-uid="3"] .symbol')).to_have_text("▶")
    watched.tick(transition(2, "failure", "door open"), transition(2, "idle"))
    watched.tick(transition(2, "success"), transition(2, "idle"), transition(3, "success"))
    expect(page.locator('[data-uid="3"] .symbol')).to_have_text("✓")
    expect(page.locator('[data-uid="2"] .failed')).to_have_text("✗ 1")
    expect(page.locator("#history .failure")).to_contain_text("firstdoor open")
    watched.tick(transition(3, "skipped", "_skipIf: `done` is true"), transition(3, "idle"))
    expect(page.locator('[data-uid="3"].skipped .symbol')).to_have_text("»")
    expect(page.locator("#history .skipped")).to_contain_text("`done` is true")
    page.click("#last-cycle")
    assert kit.eventually(watched.monitor.commands) == ["stop_after_cycle"]


def test_users_text_stays_text_in_every_panel(page, monitor):
    watched = monitor(page_port=0)
    events = [kit.skill(MARKUP, "start"), kit.failure(MARKUP), transition(1, "failure", MARKUP)]
    watched.tick(run(node(1, MARKUP, port=MARKUP), product=MARKUP), cycle(1), *events, ("warning", {"message": MARKUP}))
    page.goto(watched.address)
    page.click(".node")
    for place in ("#about", "#notice", "#plan", "#failures", "#history", "#details h3", "#details dd"):
        expect(page.locator(place)).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0


def test_a_lost_connection_is_shown_and_heals(page, monitor):
    watched = monitor(page_port=0)
    watched.tick(run(), cycle(1), state())
    with contextlib.closing(Cable(watched.address)) as cable:
        page.goto(cable.address)
        expect(page.locator("#cycle")).to_have_text("1")
        cable.plugged = False
        expect(page.locator("#lost")).to_be_visible()
        expect(page.locator("#state-word")).to_have_text("No connection")
        watched.tick(kit.result(1), cycle(2))
        cable.plugged = True
        expect(page.locator("#cycle")).to_have_text("2")
        expect(page.locator("#lost")).to_be_hidden()


def test_without_the_token_the_page_only_shows_and_a_wrong_one_is_refused(page, monitor):
    watched = monitor(page_port=0)
    watched.tick(run(), cycle(1), state())
    page.goto(watched.address.partition("?")[0])
    expect(page.locator("#about")).to_contain_text("view only")
    expect(page.locator("#stop")).to_be_hidden()
    page.goto(watched.address + "x")
    page.click("#stop")
    expect(page.locator("#refusal")).to_contain_text("token")
    assert watched.monitor.commands() == []


def test_a_tree_of_500_nodes_folds_and_keeps_its_running_leaf_in_view(page, monitor):
    groups = [node(uid, "group", *(node(uid + n, f"step {n}") for n in range(1, 25))) for uid in range(2, 502, 25)]
    watched = monitor(page_port=0)
    watched.tick(run(node(1, "all", *groups)), cycle(1), *(transition(uid, "running") for uid in (1, 477, 501)))
    page.goto(watched.address)
    leaf = page.locator('[data-uid="501"]')
    expect(leaf).to_be_in_viewport(ratio=0.99)
    expect(page.locator(".node")).to_have_count(1 + 20 + 24)
    assert leaf.bounding_box()["height"] > 20
    page.click("#unfold")
    expect(page.locator(".node")).to_have_count(501)
    expect(leaf).to_be_in_viewport(ratio=0.99)
    page.locator('[data-uid="477"]').press("Space")
    expect(page.locator(".node")).to_have_count(501 - 24)


def test_a_replay_seeks_and_jumps_to_a_failure(page, launch):
    page.goto(launch("replay", SAMPLE)[1])
    expect(page.locator("#cycle")).to_have_text("1")
    expect(page.locator("#controls")).to_be_hidden()
    page.click("#next-failure")
    page.click(".node.culprit .name")
    expect(page.locator("#details h3")).to_have_text("drop")
    expect(page.locator("#details")).to_contain_text("was dropped")
    page.locator("#slider").press("End")
    expect(page.locator("#yield")).to_have_text("100%")
    page.locator("#slider").fill("1")
    expect(page.locator("#yield")).not_to_have_text("100%")
    expect(page.locator("#plan .running")).to_contain_text("grasp")
    page.click("#play")
    expect(page.locator("#clock")).not_to_contain_text("0:01.00")
