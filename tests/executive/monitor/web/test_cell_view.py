"""The page's 3D view, in a browser."""

import json

import monitor_kit as kit
import numpy as np
import pytest
from cellwright.executive.monitor.log.recorded_run import RecordedRun
from cellwright.executive.monitor.web.replay import Replay
from monitor_kit import BELIEFS_SAMPLE, FOUR, FOUR_Q, FOUR_TOOL, SAMPLE, belief, beliefs, camera, cycle, run, state

expect = pytest.importorskip("playwright.sync_api", reason="the page's tests need `pip install playwright`").expect

STATES = ["seen", "held", "hidden", "covered", "lost"]
DOWN = [1.0, 0.0, 0.0, 0.0]


@pytest.fixture
def watched(page, monitor):
    watched = monitor(page_port=0)
    watched.tick(run(arm=FOUR, camera=camera()), cycle(1), state(q=FOUR_Q, pose=FOUR_TOOL + DOWN))
    page.goto(watched.address)
    expect(page.locator("#camera-state")).to_have_text("fixed camera")
    return watched


def call(page, module, name, *arguments):
    script = "async ([module, name, given]) => (await import(module))[name](...given)"
    return page.evaluate(script, [f"./{module}.js", name, list(arguments)])


def tool_point(page, arm, q):
    last = call(page, "arm", "linkFrames", arm, q)[-1]
    return call(page, "space", "place", last, [0, 0, arm["hand"]["flange"] + arm["hand"]["tool_point"]])


def expect_label(page, text):
    expect(page.get_by_role("img", name=f"The cell in 3D. {text}", exact=True)).to_be_visible()


def test_an_arm_of_four_joints_is_drawn_from_its_description(page, watched):
    assert tool_point(page, FOUR, FOUR_Q) == pytest.approx(FOUR_TOOL)
    pieces = call(page, "arm", "armPieces", FOUR, {"q": FOUR_Q, "pose": FOUR_TOOL + DOWN, "gripper": 0.2})
    rods = np.array([piece["points"] for piece in pieces if "radius" in piece])
    assert rods[:, 1] == pytest.approx(np.array([[0, 0, 0.4], [0, 0, 0.7], [0, 0.2, 0.7], [0, 0.2, 0.67]]))
    corners = np.concatenate([piece["points"] for piece in pieces])
    assert corners[:, 1].max() == pytest.approx(0.2 + 0.1 + 0.03)  # the outside of a finger


def test_each_state_is_drawn_and_labelled_and_its_mark_differs_without_colour(page, watched):
    pictures = set()
    for name in STATES:
        watched.tick(beliefs(belief("cap", name, age=12.0), belief("cap", x=0.2, chosen=False)))
        expect_label(page, f"cap: {name}" + " 12 s" * (name != "held"))
        # Left of the label, whose text would differ anyway.
        pictures.add(
            page.evaluate(
                """async () => {
                    const { width, height } = document.getElementById("scene");
                    const pen = document.getElementById("scene").getContext("2d");
                    return pen.getImageData(0, 0, width / 2 + 40, height).data.reduce((sum, part) => sum + part, 0);
                }"""
            )
        )
    expect(page.locator("#belief-legend span")).to_have_text(STATES)
    masks = page.locator("#belief-legend canvas").evaluate_all(
        "(icons) => icons.map((icon) => [...icon.getContext('2d').getImageData(0, 0, 20, 20).data])"
    )
    masks = np.array(masks)[:, 3::4] > 128
    assert len(pictures) == len(STATES)
    assert min((masks[a] ^ masks[b]).sum() for a in range(len(STATES)) for b in range(a)) > 15


def test_a_parts_name_stays_text_and_a_silent_camera_is_told(page, watched):
    name = "<img src=x onerror=alert(1)>"
    watched.tick(beliefs(belief(name, "held", attributes={"bent": True}), silent=True))
    expect_label(page, f"{name}: held, bent")
    expect(page.locator("#camera-state")).to_contain_text("silent")
    assert page.locator("img").count() == 0
    named = {"part": "constructor", "state": "seen", "frame": call(page, "space", "frameOf", kit.POSE)}
    assert len(call(page, "beliefs", "partPieces", named, {"parts": {}})) == 6


def test_a_held_part_moves_and_turns_with_the_hand_between_beliefs(page, watched):
    turned = [0.4, 0.1, 0.3, 0, 0, 0.5**0.5, 0.5**0.5]
    cell = {"parts": [belief("cap", "held"), belief("peg")], "hand": [0.4, 0, 0.1, 0, 0, 0, 1], "arm": {"pose": turned}}
    held, other = (part["frame"]["position"] for part in call(page, "beliefs", "placedParts", cell))
    assert held + other == pytest.approx([0.4, 0.2, 0.3, 0.5, 0, 0.1])


def test_the_cameras_outline_is_what_it_frames_and_follows_the_hand(page, watched):
    def bounds(setup, hand=None, height=0):
        outline = np.array(call(page, "camera_view", "cameraView", setup, hand, height)["outline"])
        return [*outline.min(0), *outline.max(0)]

    assert bounds(camera()) == pytest.approx([0, -0.25, 0, 1, 0.25, 0])
    wrist = camera(on_hand=True, pose=[0.1, 0, 0, 0, 0, 0, 1])
    assert bounds(wrist, [0.2, 0.3, 0.6, *DOWN], 0.2) == pytest.approx([0.1, 0.2, 0.2, 0.5, 0.4, 0.2])
    assert bounds(camera(range=[0.1, 0.5]))[2] > 0.5
    assert call(page, "camera_view", "cameraView", camera(pose=None), None, 0) is None


@pytest.mark.parametrize(
    ("log", "time", "label", "words"),
    [(SAMPLE, "2.5", "cap: seen", ""), (BELIEFS_SAMPLE, "6", "cap: held", "camera on the hand · 15 Hz")],
)
def test_a_replay_draws_the_parts_and_the_arm_of_an_old_log_and_of_a_new_one(page, launch, log, time, label, words):
    page.goto(launch("replay", log)[1])
    expect(page.locator("#cycle")).to_have_text("1")
    page.locator("#slider").fill(time)
    expect(page.get_by_role("img", name=label)).to_be_visible()
    expect(page.locator("#camera-state")).to_have_text(words)
    recorded = RecordedRun(log)
    now = next(entry.event for entry in recorded.routine(2, 3) if entry.topic == "state")
    arm = json.loads(json.dumps(Replay(recorded).run["arm"]))
    assert tool_point(page, arm, now["q"]) == pytest.approx(now["pose"][:3], abs=1e-3)
