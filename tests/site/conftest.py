"""The built site on a loopback server, and Chromium to read it with."""

import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import sync_playwright

from tools.lessons.notebooks import ROOT


def unavailable(reason):
    """A reader's machine may lack a browser. CI may not."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


class QuietHandler(SimpleHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def built():
    folder = ROOT / "_build" / "html"
    if not (folder / "index.html").exists():
        unavailable("the site is not built: run make book")
    return folder


@pytest.fixture(scope="session")
def site(built):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=built)) as server:
        server.handle_error = lambda *_: None  # a closed tab drops its connections
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


# Playwright holds the thread's event loop, which notebooks need, so it lives for one module only.
@pytest.fixture(scope="module")
def tab(site):
    """One tab for all pages, because a new one has to compile the site's scripts again."""
    names = "chromium", "chromium-browser", "google-chrome"
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        unavailable("no Chromium on the PATH")
    # No name resolves, so a request that tries to leave is recorded but goes nowhere.
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[offline]).new_page()


@pytest.fixture
def visit(tab, site):
    """Open a page. Any error, failed request or request to another site fails the test."""
    problems = []
    listeners = {
        "pageerror": lambda error: problems.append(str(error)),
        "console": lambda line: line.type == "error" and problems.append(line.text),
        "response": lambda reply: reply.status >= 400 and problems.append(reply.url),
        "request": lambda ask: ask.url.startswith((site, "data:")) or problems.append(ask.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def open_page(name, width):
        tab.set_viewport_size({"width": width, "height": 800})
        tab.goto(f"{site}{name}.html")
        tab.evaluate("async () => { await window.MathJax?.startup?.promise }")
        return tab

    yield open_page
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert not problems
