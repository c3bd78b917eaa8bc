import contextlib
import os
import shutil
import subprocess

import pytest
from cellwright.executive.monitor.options import MonitorOptions
from cellwright.executive.run.monitor_link import MonitorLink
from monitor_kit import CLI, PATIENCE, address_in, eventually

OFFLINE = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"


class Scripted:
    """A real monitor process, with the test in the executive's place."""

    def __init__(self, options, errors):
        self._errors, self._time, self._ends = errors, 0.0, contextlib.ExitStack()
        own = os.dup(2)
        with errors.open("w") as file:
            os.dup2(file.fileno(), 2)  # for the process to inherit
            try:
                self.monitor = self._ends.enter_context(MonitorLink(options))
            finally:
                os.dup2(own, 2)
                os.close(own)

    def tick(self, *events):
        for event in events:
            self.monitor.emit(*event)
        self.monitor.flush(self._time)
        self.monitor._send(wait=True)  # no next tick may come to send the rest
        self._time += 0.02

    @property
    def printed(self):
        return self._errors.read_text()

    @property
    def address(self):
        return eventually(lambda: address_in(self.printed))

    def end(self):
        self._ends.close()


@pytest.fixture
def monitor(tmp_path_factory):
    with contextlib.ExitStack() as stack:

        def start(**options):
            watched = Scripted(MonitorOptions(**options), tmp_path_factory.mktemp("monitor") / "stderr")
            stack.callback(watched.end)
            watched.monitor.wait_until_ready()
            watched.monitor.patient = True
            return watched

        yield start


@pytest.fixture
def launch(tmp_path):
    """Starts a command that serves the page, and gives its process and the address that it printed."""
    processes = []

    def start(*arguments):
        errors = tmp_path / f"stderr-{len(processes)}"
        with errors.open("w") as file:
            process = subprocess.Popen([*CLI, *map(str, arguments)], stdout=subprocess.PIPE, stderr=file, text=True)
        processes.append(process)
        eventually(lambda: address_in(errors.read_text()) or process.poll() is not None)
        assert process.poll() is None, errors.read_text()
        return process, address_in(errors.read_text())

    yield start
    for process in processes:
        process.terminate()
        process.communicate(timeout=PATIENCE)


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="the page's tests need `pip install playwright`")
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("the page's tests need chromium on PATH; on Debian, `apt-get install chromium`")
    playwright.expect.set_options(timeout=1000 * PATIENCE)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=OFFLINE.split())


@pytest.fixture
def page(browser):
    """Fails the test if a script raises, or if the page asks any other host for anything."""
    page, problems = browser.new_page(viewport={"width": 1280, "height": 800}), []
    page.set_default_timeout(1000 * PATIENCE)
    page.on("pageerror", lambda error: problems.append(error.stack))
    page.on("request", lambda asked: asked.url.startswith("http://127.0.0.1:") or problems.append(asked.url))
    yield page
    page.close()
    assert problems == []
