from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

import centralpulse as cp
from centralpulse.views.monitor import Monitor

PATIENCE_MS = 90_000


@pytest.fixture
def quick_pulse():
    """The example pulse at about 115 beats a minute, since these tests run in real time."""
    return cp.Recording(cp.example_pulse(60).samples, 320)


@pytest.fixture
def start_monitor(tmp_path):
    """Run a monitor on a thread until the test ends. Its `board` is there to be mistreated."""
    with ExitStack() as cleanup:
        threads = cleanup.enter_context(ThreadPoolExecutor())

        def start(replay=None, port=f"sim:{tmp_path / 'flash'}", **options):
            board = cleanup.enter_context(cp.connect(port))
            options = {"folder": tmp_path / "recordings", "http_port": 0} | options
            monitor = cleanup.enter_context(Monitor(board, replay, **options))
            monitor.board = board
            cleanup.callback(threads.submit(monitor.run).result)
            cleanup.callback(monitor.stop)
            return monitor

        yield start


@pytest.fixture
def page(browser):
    """A page whose `errors` gathers every console error and exception, in any tab."""
    from playwright.sync_api import expect

    expect.set_options(timeout=PATIENCE_MS)
    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        errors = []
        context.set_default_timeout(PATIENCE_MS)
        context.on("console", lambda line: line.type == "error" and errors.append(line.text))
        context.on("weberror", lambda failure: errors.append(failure.error.message))
        page = context.new_page()
        page.errors = errors
        yield page
