"""The page's plot of force over depth, in a browser."""

import pytest
from monitor_kit import cycle, run

expect = pytest.importorskip("playwright.sync_api", reason="the page's tests need `pip install playwright`").expect

# How many pixels are mostly green, and how many mostly red.
TONES = """(canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const count = (tone) => data.filter((part, i) => i % 4 === tone && part > data[i + 1 - 2 * tone] + 80).length;
    return [count(1) > 50, count(0) > 50];
}"""


def curve(part, seated):
    return "fit_curve", {"part": part, "seated": seated, "depth_mm": [-29, -10, 0], "force": [20, 3, 12]}


def test_each_fit_of_the_cycle_can_be_chosen_and_is_drawn_in_the_tone_of_its_result(page, monitor):
    watched = monitor(page_port=0)
    watched.tick(run(), cycle(1), curve("<b>pin</b>", False), curve("pin", True))
    page.goto(watched.address)
    expect(page.locator("#fit-choice option")).to_have_text(["<b>pin</b>, not seated", "pin, seated"])
    assert page.locator("#fit-plot").evaluate(TONES) == [True, False]
    page.locator("#fit-choice").select_option(index=0)
    assert page.locator("#fit-plot").evaluate(TONES) == [False, True]
    watched.tick(cycle(2))
    expect(page.locator("#fits")).to_be_hidden()
