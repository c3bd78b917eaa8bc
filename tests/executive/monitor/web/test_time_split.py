"""The page's split of a cycle's time, and its detours, in a browser."""

import pytest
from monitor_kit import cycle, result, run

expect = pytest.importorskip("playwright.sync_api", reason="the page's tests need `pip install playwright`").expect

PINK = """(canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, i) => i % 4 === 0 && red === 255 && data[i + 1] === 122 && data[i + 2] === 217).length;
}"""


def timed(number, moving, **more):
    row = {"skill": "<b>take</b>", "moving": moving, "gripping": 1, "searching": 0, "looking": 0, "waiting": 0}
    between = row | {"skill": None, "moving": 0, "gripping": 0, "looking": 0.5}
    return "result", result(number)[1] | {"time": [between, row], **more}


def test_the_bars_are_the_mean_of_the_good_cycles(page, monitor):
    watched = monitor(page_port=0)
    watched.tick(run(), cycle(1), timed(1, 2), cycle(2), timed(2, 4), cycle(3), timed(3, 60, status="failure"))
    page.goto(watched.address)
    expect(page.locator("#time-split li")).to_have_text(["whole cycle4.5 s", "<b>take</b>4.0 s", "between skills0.5 s"])
    moving, gripping = (bar.bounding_box()["width"] for bar in page.locator("#time-split li").nth(1).locator("i").all())
    assert moving == pytest.approx(3 * gripping, abs=1)


def test_a_detour_is_drawn_until_the_cycle_ends(page, monitor):
    watched, way = monitor(page_port=0), [[0.5, -0.2, 0.3], [0.5, 0, 0.4], [0.5, 0.2, 0.3]]
    watched.tick(run(), cycle(1), ("motion", {"path": way, "detours": [way]}), ("motion", {"path": [], "detours": []}))
    page.goto(watched.address)
    page.wait_for_function(f"() => ({PINK})(document.getElementById('scene')) > 50")
    watched.tick(cycle(2))
    page.wait_for_function(f"() => ({PINK})(document.getElementById('scene')) === 0")
