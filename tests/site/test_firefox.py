"""The main journeys again in Firefox, through the WebDriver BiDi protocol that it has built in.

Playwright needs a patched Firefox, so it cannot drive the one that readers have.
"""

import itertools
import json
import re
import shutil
import subprocess
import time

import pytest
import websocket

from tests.site.conftest import unavailable

pytestmark = pytest.mark.slow

ENTER, RIGHT = "\ue007", "\ue014"
# Only the loopback address goes round this proxy, and nothing listens at it.
OFFLINE = {"type": 1, "http": "127.0.0.1", "http_port": 9, "ssl": "127.0.0.1", "ssl_port": 9}


class Firefox:
    def __init__(self, address, site):
        self.socket = websocket.create_connection(address, suppress_origin=True, timeout=60)
        self.site = site
        self.numbers = itertools.count()
        self.errors = []
        self.send("session.new", capabilities={})
        self.send("session.subscribe", events=["log.entryAdded"])
        self.tab = self.send("browsingContext.create", type="tab")["context"]

    def send(self, method, **params):
        number = next(self.numbers)
        self.socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (reply := json.loads(self.socket.recv())).get("id") != number:
            if reply["params"].get("level") == "error":
                self.errors.append(reply["params"]["text"])
        assert reply["type"] == "success", reply
        return reply["result"]

    def run(self, script):
        outcome = self.send(
            "script.evaluate", expression=script, target={"context": self.tab}, awaitPromise=True
        )
        assert outcome["type"] == "success", outcome
        return outcome["result"]

    def value(self, script):
        return self.run(script).get("value")

    def wait_for(self, script):
        for _ in range(200):
            try:
                if self.value(f"Boolean({script})"):
                    return
            except AssertionError:  # between one page and the next
                pass
            time.sleep(0.1)
        pytest.fail(f"this never came true: {script}")

    def visit(self, page, width):
        size = {"width": width, "height": 800}
        self.send("browsingContext.setViewport", context=self.tab, viewport=size)
        self.send(
            "browsingContext.navigate", context=self.tab, url=self.site + page, wait="complete"
        )
        self.run("window.MathJax?.startup?.promise")

    def act(self, kind, *actions):
        source = {"type": kind, "id": kind, "actions": actions}
        self.send("input.performActions", context=self.tab, actions=[source])

    def click(self, selector):
        found = f"[...document.querySelectorAll({selector!r})].find(e => e.checkVisibility())"
        self.run(f"{found}.scrollIntoView({{block: 'center', behavior: 'instant'}})")
        origin = {"type": "element", "element": {"sharedId": self.run(found)["sharedId"]}}
        move = {"type": "pointerMove", "x": 0, "y": 0, "origin": origin}
        presses = [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        self.act("pointer", move, *presses)

    def type(self, keys):
        strokes = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        self.act("key", *strokes)

    def text(self, selector):
        return self.value(f"document.querySelector({selector!r}).innerText")

    def back(self):
        self.send("browsingContext.traverseHistory", context=self.tab, delta=-1)


@pytest.fixture(scope="module")
def browser(site, tmp_path_factory):
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    if program is None:
        unavailable("no Firefox on the PATH")
    profile = tmp_path_factory.mktemp("firefox")
    settings = [f'user_pref("network.proxy.{k}", {json.dumps(v)});' for k, v in OFFLINE.items()]
    (profile / "user.js").write_text("\n".join(settings), "utf-8")
    command = [program, "--headless", "--profile", profile, "--remote-debugging-port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            announcement = next(line for line in process.stderr if "BiDi listening" in line)
            yield Firefox(re.search(r"ws://\S+", announcement)[0] + "/session", site)
        finally:
            process.terminate()


@pytest.fixture
def firefox(browser):
    browser.errors.clear()
    yield browser
    assert browser.errors == []


@pytest.mark.parametrize("width", [1280, 390])
def test_a_student_searches_answers_unfolds_and_goes_back(firefox, width):
    firefox.visit("book/index.html", width)
    firefox.click(".search-button__button")
    firefox.type("0.5996" + ENTER)
    firefox.wait_for("document.activeElement.matches('.found-page')")
    firefox.type(ENTER)
    firefox.wait_for("location.href.includes('cheng_worker') && document.readyState == 'complete'")
    firefox.run("MathJax.startup.promise")
    assert firefox.value("document.documentElement.scrollWidth") <= width

    firefox.click(".option button")
    firefox.wait_for("document.querySelector('.option [role=status]').innerText.includes('A is')")
    firefox.click(".fold-solution > summary")
    assert firefox.text(".fold-solution > summary") == "Hide the solution"
    firefox.click(".core-next a")
    firefox.wait_for("location.href.includes('which_technique')")
    firefox.back()
    firefox.wait_for(
        "document.querySelector('.fold-solution').open && document.querySelector('.core-next')"
    )


def test_a_link_opens_a_solution_and_a_tap_enlarges_its_figure(firefox):
    firefox.visit("notebooks/11_2_3_synchronization.html#fig-seed-times-run", 390)
    firefox.wait_for(
        "Math.abs(document.querySelector(':target').getBoundingClientRect().top) < 200"
    )
    firefox.click(":target img")
    assert firefox.value("document.querySelector('dialog[open] img').offsetWidth") > 700
    firefox.click("dialog[open] button")
    firefox.wait_for("!document.querySelector('dialog[open]')")


def test_no_formula_in_the_text_loses_its_end_on_a_phone(firefox):
    firefox.visit("notebooks/cheng_worker_assignment.html", 390)
    firefox.run("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    formulas = "[...document.querySelectorAll('p > span.math mjx-math:not(table *)')]"
    assert firefox.value(f"Math.max(...{formulas}.map(e => e.getBoundingClientRect().right))") < 390
    firefox.wait_for("document.querySelector('div.math .more-right')")


def test_an_explorer_agrees_with_its_controls_after_back(firefox):
    firefox.visit("notebooks/11_4_1_control_variates.html", 1280)
    slider = "document.querySelector('.explorer [type=range]')"
    at_first = firefox.text(".explorer [role=status]")
    firefox.run(f"{slider}.focus()")
    firefox.type(RIGHT * 3)
    assert firefox.text(".explorer [role=status]") != at_first
    firefox.click(".core-next a")
    firefox.wait_for("location.href.includes('11_4_2')")
    firefox.back()
    firefox.wait_for("location.href.includes('11_4_1') && document.readyState == 'complete'")
    # The slider starts at its eleventh position, where a is zero.
    coefficient = firefox.value(f"{slider}.valueAsNumber") - 10
    assert firefox.text(".explorer [role=status]").startswith(f"At a = {coefficient},")


def test_a_deck_presents_with_its_equations(firefox):
    firefox.visit("slides/week_2.html", 1280)
    firefox.wait_for("document.querySelector('.reveal.ready')")
    firefox.type(RIGHT)
    firefox.wait_for(
        "document.querySelector('section.present mjx-container svg')?.checkVisibility()"
    )
