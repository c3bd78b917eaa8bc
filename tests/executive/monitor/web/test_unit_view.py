"""The page of a unit that a plant commands."""

import pytest
from monitor_kit import eventually, run, state

expect = pytest.importorskip("playwright.sync_api", reason="the page's tests need `pip install playwright`").expect


def control(word, commands, reason=""):
    facts = {"paused": word in ("Held", "Suspended"), "step_mode": False, "waiting_before": None, "last_cycle": False}
    return "control", facts | {"state": word, "reason": reason, "commands": commands}


def test_it_shows_the_unit_s_state_and_signals_and_offers_what_the_state_takes(monitor, page):
    watched = monitor(page_port=0)
    watched.tick(run(opcua="opc.tcp://127.0.0.1:4840", cycles=None), state())
    page.goto(watched.address)
    for word, commands, button, sent in [
        ("Stopped", ["reset", "abort"], "Reset", "reset"),
        ("Idle", ["start", "stop", "abort"], "Start", "start"),
        ("Suspended", ["hold", "unsuspend", "stop", "abort"], "Hold", "pause"),
        ("Held", ["unhold", "stop", "abort"], "Unhold", "resume"),
        ("Aborted", ["clear"], "Clear", "clear"),
    ]:
        watched.tick(control(word, commands, f"<b>{word}</b>"), state())
        expect(page.locator("#doing")).to_have_text(f"<b>{word}</b>")
        eventually(lambda word=word: watched.tick(state()) or page.locator("#state-word").inner_text() == word)
        assert page.locator("#start").is_visible() == (word == "Idle")
        page.get_by_role("button", name=button, exact=True).click()
        assert eventually(watched.monitor.commands) == [sent]
    watched.tick(("plant_signals", {"values": {"door": True, "go": False, "code": 7, "gauge": None}}))
    expect(page.locator("#signals i")).to_have_text(["● door", "○ go", "# code = 7", "? gauge unknown"])
