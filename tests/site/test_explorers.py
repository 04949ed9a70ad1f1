"""The explorers, in their lessons: the numbers that they show, and the journeys of a reader.

Each explorer's numbers are read from the page, and worked out again here by another route. The
same test then holds the page to the claims under "What you should find".
"""

import re
import shutil
import warnings
from itertools import product

import numpy as np
import pytest
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect
from scipy import integrate, special, stats

import vrlib as vr
from tools.site.explorers import SCRIPTS
from vrlib.exact import insurance
from vrlib.models import Insurance, OneStreamQueue, Queue, Workers
from vrlib.models.conditioned_queue import ConditionedQueue
from vrlib.models.surprises import SurpriseQueue
from vrlib.streams import law

DESKTOP, PHONE = 1200, 390
LESSONS = {
    "intervals": "notebooks/11_1_why_reduce_variance",
    "common_streams": "notebooks/11_2_1_rationale",
    "one_stream": "notebooks/11_2_3_synchronization",
    "coefficient": "notebooks/11_4_1_control_variates",
    "workers": "notebooks/cheng_worker_assignment",
    "tilt": "notebooks/beyond_4_rare_events",
    "traffic": "notebooks/beyond_6_capstone",
}
# Keys that work every control, starting from the first, and words that the page then shows.
JOURNEYS = {
    "intervals": ("ArrowLeft ArrowLeft Tab ArrowRight Tab Enter Tab Space", "n = 5, the 99%"),
    "common_streams": ("Space Tab Space", "Var(Z) = 0.05"),
    "one_stream": (
        "ArrowRight Tab ArrowRight Tab Tab Tab Tab Enter Shift+Tab Shift+Tab Space",
        "Draw 29,",
    ),
    "coefficient": ("Space Tab ArrowRight End", "At a = 45,"),
    "workers": ("End Tab End Tab End", "With c = 1.80,"),
    "tilt": ("ArrowRight End ArrowLeft Tab Space", "At θ = 0.85, study 2"),
    "traffic": ("Space Tab ArrowLeft", "ρ = 0.8"),
}

EVERYTHING_SHOWN = """explorer => ({
    controls: [...explorer.querySelectorAll('input')].map(e => [e.value, e.checked]),
    picture: explorer.innerHTML,
})"""
# Each of these makes many moves in one call, which is far quicker than a call for each.
SLIDE = """(slider, [selector, values]) => values.map(value => {
    slider.value = value;
    slider.dispatchEvent(new Event('input'));
    return [...slider.closest('.explorer').querySelectorAll(selector)].map(e => e.textContent);
})"""
PRESS = """(button, [selector, times]) => Array.from({ length: times }, () => {
    const parts = button.closest('.explorer').querySelectorAll(selector);
    const texts = [...parts].map(e => e.textContent);
    button.click();
    return texts;
})"""
SETTLE = """async () => {
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
}"""
CLIPPED_OR_OVERLAPPING = """explorer => {
    const box = e => e.getBoundingClientRect();
    const faults = [];
    const parts = 'p, label, button, input, td, th, .key > *, .chart, .chart *';
    for (const e of explorer.querySelectorAll(parts)) {
        const isDrawn = e.matches('.chart *');
        const [inner, outer] = [box(e), box(isDrawn ? e.closest('.chart') : explorer)];
        const spill = Math.max(outer.left - inner.left, inner.right - outer.right,
            outer.top - inner.top, inner.bottom - outer.bottom);
        if (inner.width && spill > 1) faults.push(`clipped: ${e.outerHTML}`);
    }
    const texts = [...explorer.querySelectorAll('text')];
    texts.forEach((one, k) => texts.slice(k + 1).forEach(other => {
        const [a, b] = [box(one), box(other)];
        const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
        const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
        if (across > 0 && down > 2) faults.push(`${one.textContent} overlaps ${other.textContent}`);
    }));
    for (const chart of explorer.querySelectorAll('.chart'))
        if (Math.abs(chart.viewBox.baseVal.width - box(chart).width) > 1) faults.push('stale');
    return faults;
}"""
AXE = """async explorer => {
    const { violations } = await axe.run(explorer, { preload: false, resultTypes: ['violations'] });
    return violations.map(rule => [rule.id, rule.nodes[0].html]);
}"""
SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-", ",")


def box_of(name):
    return f"#explore-{name.replace('_', '-')}"


def explorer_on(page, name):
    return page.locator(f'{box_of(name)} .explorer[data-name="{name}"]')


@pytest.fixture
def explore(visit):
    return lambda name: explorer_on(visit(LESSONS[name], DESKTOP), name)


def numbers(text):
    """The numbers in a text, in any of the forms that the explorers write."""
    text = re.sub(r"\s×\s10", "e", text).translate(SUPERSCRIPTS)
    return [float(number) for number in re.findall(r"-?\d+(?:\.\d+)?(?:e-?\d+)?", text)]


def status(explorer):
    return " ".join(explorer.get_by_role("status").all_text_contents())


def choose(explorer, option):
    explorer.get_by_role("radio", name=option, exact=True).press("Space")


def slide(slider, values, selector="[role=status]"):
    """What is shown at each of these positions of a slider."""
    return slider.evaluate(SLIDE, [selector, list(values)])


def press(explorer, button, times, selector="[role=status]"):
    """What is shown before each press of a button."""
    return explorer.get_by_role("button", name=button).evaluate(PRESS, [selector, times])


def attributes(shapes, name):
    return np.array(
        shapes.evaluate_all("(all, name) => all.map(e => e.getAttribute(name))", name), float
    )


def read_off(chart, pixels, log=False):
    """The values at these heights, going by the chart's own grid lines and their labels."""
    heights = attributes(chart.locator(".rule"), "y1")
    labels = np.array(numbers(" ".join(chart.locator(".rule + text").all_text_contents())))
    if log:
        return np.exp(np.polyval(np.polyfit(heights, np.log(labels), 1), pixels))
    return np.polyval(np.polyfit(heights, labels, 1), pixels)


def points_of(curve):
    return np.array([point.split(",") for point in curve.get_attribute("points").split()], float)


def bank(load, servers=1):
    service = stats.expon(scale=servers * load)
    return Queue(servers=servers, interarrival=stats.expon(), service=service)


def follow_journey(explorer, name):
    keys, words = JOURNEYS[name]
    explorer.locator("input:checked, input:not([type=radio])").first.focus()
    for key in keys.split():
        explorer.page.keyboard.press(key)
    assert words in status(explorer)


def test_the_index_links_to_every_explorer(visit):
    links = visit("book/explorers", DESKTOP).locator("article li a")
    targets = links.evaluate_all("links => links.map(link => link.getAttribute('href'))")
    assert targets == [f"../{LESSONS[name]}.html{box_of(name)}" for name in SCRIPTS]


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_reader_works_it_by_keyboard_leaves_comes_back_and_prints(explore, site, name):
    explorer = explore(name)
    page = explorer.page
    assert len(explorer.get_attribute("data-explorer")) < 100_000
    assert explorer.evaluate(CLIPPED_OR_OVERLAPPING) == []
    charts = explorer.locator(".chart")
    before = charts.last.inner_html()
    follow_journey(explorer, name)
    assert charts.last.inner_html() != before
    assert not re.search("NaN|undefined|Infinity", explorer.inner_html())

    left = explorer.evaluate(EVERYTHING_SHOWN)
    page.goto(f"{site}book/explorers.html")
    page.go_back()
    page.evaluate(SETTLE)
    assert explorer.evaluate(EVERYTHING_SHOWN) == left

    page.evaluate(AXE_SCRIPT)
    for width, theme in ((DESKTOP, "light"), (PHONE, "dark")):
        page.set_viewport_size({"width": width, "height": 800})
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        page.evaluate(SETTLE)
        assert explorer.evaluate(CLIPPED_OR_OVERLAPPING) == []
        assert explorer.evaluate(AXE) == []

    page.emulate_media(media="print")
    ink = explorer.evaluate("e => getComputedStyle(e.querySelector('text:not(.quiet)')).fill")
    buttons = explorer.locator("button:visible").count()
    page.emulate_media(media="null")
    assert max(numbers(ink.replace(",", " "))) < 100 and buttons == 0


def test_after_back_with_nothing_stored_the_controls_start_afresh_with_the_picture(explore, site):
    explorer = explore("traffic")
    page = explorer.page
    fresh = explorer.evaluate(EVERYTHING_SHOWN)
    follow_journey(explorer, "traffic")
    page.goto(f"{site}book/explorers.html")
    page.evaluate("sessionStorage.clear()")
    page.go_back()
    page.evaluate(SETTLE)
    assert explorer.evaluate(EVERYTHING_SHOWN) == fresh


def test_it_works_from_a_file_and_from_the_back_forward_cache(tab, site, built):
    # Playwright turns that cache off, so this needs a browser of its own.
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])))
    chromium = tab.context.browser.browser_type
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    cache_off = ["--disable-back-forward-cache"]
    with chromium.launch(
        executable_path=path, args=[offline], ignore_default_args=cache_off
    ) as browser:
        page = browser.new_page()
        explorer = explorer_on(page, "tilt")
        page.goto((built / f"{LESSONS['tilt']}.html").as_uri())
        follow_journey(explorer, "tilt")

        page.goto(f"{site}{LESSONS['tilt']}.html")
        follow_journey(explorer, "tilt")
        left = explorer.evaluate(EVERYTHING_SHOWN)
        page.evaluate("addEventListener('pageshow', event => window.cached = event.persisted)")
        page.goto(f"{site}book/explorers.html")
        page.go_back(wait_until="commit")
        assert page.evaluate("window.cached")
        assert page.evaluate(f"({EVERYTHING_SHOWN})(document.querySelector('.explorer'))") == left
        page.keyboard.press("Space")
        assert "study 3" in page.evaluate("document.querySelector('.readout').textContent")


def downtimes(count):
    streams = vr.Streams(seed=1, n=count)
    mechanic = -3 * np.log(1 - streams["mechanic"].uniform())
    electrician = -2 * np.log(1 - streams["electrician"].uniform())
    return np.maximum(mechanic, electrician) - 2 * np.log(1 - streams["test"].uniform())


@pytest.mark.filterwarnings("ignore::vrlib.SuspectResultWarning")
def test_the_intervals_are_those_of_vrlib(explore):
    explorer = explore("intervals")
    chart = explorer.locator(".chart")
    mu = 3 + 2 - 1 / (1 / 3 + 1 / 2) + 2
    x = downtimes(400_000)
    coverage, half_width, low_share = {}, {}, {}
    for n, level in [(5, 95), (10, 90), (400, 95), (25, 95), (100, 80), (100, 99), (100, 95)]:
        choose(explorer, str(n))
        choose(explorer, f"{level}%")
        studies = [vr.mean(row, level=level / 100) for row in x[: 1000 * n].reshape(1000, n)]
        covers = np.array([study.covers(mu) for study in studies])
        too_low = sum(study.high < mu for study in studies)
        key = n, level
        coverage[key] = 100 * covers.mean()
        half_width[key] = np.mean([study.half_width for study in studies])
        low_share[key] = too_low / np.sum(~covers)
        batch = [covers[:50].sum(), 50, 1, 50]
        overall = [1000, n, level, coverage[key], half_width[key], np.sum(~covers), too_low]
        assert numbers(status(explorer)) == pytest.approx(batch + overall, abs=0.005)

    counts = [numbers(text)[0] for (text,) in press(explorer, "Fresh studies", 21)]
    assert counts[:20] == covers.reshape(20, 50).sum(axis=1).tolist() and counts[20] == counts[0]
    shown = studies[50:100]
    for zoom in (False, True):
        explorer.get_by_role("checkbox").set_checked(zoom)
        lines = chart.locator(".interval line")
        tops, bottoms = (read_off(chart, attributes(lines, end)) for end in ("y1", "y2"))
        assert tops == pytest.approx([study.high for study in shown], abs=1e-4)
        assert bottoms == pytest.approx([study.low for study in shown], abs=1e-4)
        assert read_off(chart, attributes(chart.locator(".truth"), "y1")) == pytest.approx([mu])
    crossed = chart.locator(".interval").evaluate_all(
        "all => all.map(e => !!e.querySelector('.cross'))"
    )
    assert any(crossed) and crossed == [not study.covers(mu) for study in shown]

    assert len(set(counts)) > 1
    assert half_width[25, 95] / half_width[100, 95] == pytest.approx(2, abs=0.1)
    assert half_width[100, 95] / half_width[400, 95] == pytest.approx(2, abs=0.1)
    assert all(coverage[n, 95] == pytest.approx(95, abs=1.5) for n in (25, 100, 400))
    assert coverage[100, 80] < coverage[100, 95] < coverage[100, 99]
    assert half_width[100, 80] < half_width[100, 95] < half_width[100, 99]
    assert 90 < coverage[5, 95] < 95 and low_share[5, 95] > 0.8
    # The shortfall at n = 5 is no accident of these 1,000 studies, and has the cause given.
    small = x.reshape(-1, 5)
    assert 0.90 < np.mean(stats.ttest_1samp(small, mu, axis=1).pvalue > 0.05) < 0.94
    assert stats.skew(x) > 1 and np.corrcoef(small.mean(axis=1), small.std(axis=1))[0, 1] > 0.5


def test_the_spread_of_the_difference_is_that_of_other_runs(explore):
    explorer = explore("common_streams")
    chart = explorer.locator(".chart")
    streams = vr.Streams(seed=2, n=20_000)
    gaps, needs, other_gaps, other_needs = (streams[name].exponential(1, 100) for name in "abcd")
    fast = bank(0.9).delays(gaps, 0.9 * needs).mean(axis=1)
    variance, ratio, wrong = {}, {}, {}
    for key in product([False, True], repeat=2):
        explorer.get_by_label("Common arrivals").set_checked(key[0])
        explorer.get_by_label("Common service times").set_checked(key[1])
        variance[key], ratio[key], wrong[key] = numbers(status(explorer))
        slow_gaps = gaps if key[0] else other_gaps
        slow_needs = needs if key[1] else other_needs
        z = fast - bank(0.9, servers=2).delays(slow_gaps, 1.8 * slow_needs).mean(axis=1)
        assert variance[key] == pytest.approx(z.var(), rel=0.1)
        assert ratio[key] == pytest.approx(variance[False, False] / variance[key], rel=0.01)
        assert wrong[key] == pytest.approx(100 * np.mean(z < 0), abs=2)
        heights = read_off(chart, points_of(chart.locator("polyline").first)[:, 1])
        counts, edges = np.histogram(z, bins=80, range=(-10, 10))
        assert heights == pytest.approx(100 * counts / len(z), rel=0.05, abs=0.8)

    assert round(ratio[False, True]) == 2 and ratio[True, True] > 100
    assert [wrong[False, False], wrong[False, True], wrong[True, True]] == [44, 41, 3]
    assert np.sqrt(variance[False, True]) > 3 * z.mean() > 0
    assert 0 <= edges[heights.argmax()] < 0.5


def traced_draws(uniforms, code, servers):
    """Each draw's job, clock, length and line, from the library's trace of a whole run."""
    queue = OneStreamQueue(code=code, servers=servers, mean_service=0.9 * servers)
    (delays,), (uses,) = queue.trace({"everything": vr.Stream.from_uniforms([1 - uniforms])})
    lengths = -np.log(uniforms[: len(uses)])
    arrivals = np.cumsum(lengths[uses == 0])[:100]
    starts = arrivals + delays
    draws = []
    for k, use in enumerate(uses[:30]):
        customer = np.sum(uses[: k + 1] == use)
        if use == 0:
            clock = np.append(0, arrivals)[customer - 1]
        else:
            clock = (arrivals if code == 1 else starts)[customer - 1]
        waiting = np.sum((arrivals < clock + 1e-9) & (starts > clock + 1e-9))
        minutes = lengths[k] * (0.9 * servers if use == 1 else 1)
        draws.append((f"{'AS'[use]}{customer}", clock, minutes, waiting))
    return draws


def test_each_draw_gets_the_job_that_vrlib_gives_it(explore):
    explorer = explore("one_stream")
    parts = "[role=status], .story, .use, .queue text:last-child, .drawn:has(.latest) text"
    first_slip, stories, lines_differ = {}, {}, {}
    for code, stream in product([1, 2, 3], [1, 2, 3, 4, 5]):
        choose(explorer, f"Code {code}")
        choose(explorer, str(stream))
        explorer.get_by_role("button", name="Restart").press("Enter")
        uniforms = law.uniforms(law.stream_seed(stream), 600)
        traces = [traced_draws(uniforms, code, servers) for servers in (1, 2)]
        slips = []
        for k, texts in enumerate(press(explorer, "Next draw", 30, parts)):
            number, u, *jobs, mark = texts[:5]
            assert numbers(f"{number} {u}") == pytest.approx([k + 1, uniforms[k]], abs=5e-4)
            assert jobs == [trace[k][0] for trace in traces]
            assert mark == ("=" if jobs[0] == jobs[1] else "≠")
            for trace, (line, story, use) in zip(traces, [texts[5:8], texts[8:11]], strict=True):
                shown = [numbers(story)[0], numbers(use)[-1], numbers(line)[0]]
                assert use.startswith(f"{trace[k][0]} is")
                assert shown == pytest.approx(trace[k][1:], abs=0.005)
            if mark == "≠":
                slips.append(k + 1)
            if not slips:
                assert texts[-1].endswith("They have not slipped.")
            elif slips == [k + 1]:
                assert texts[-1].endswith("This is the first slip.")
                stories[code, stream] = " ".join(texts)
            else:
                assert f"at draw {slips[0]}, and {k + 1 - len(slips)} of the {k + 1}" in texts[-1]
        first_slip[code, stream] = min(slips, default=None)
        lines_differ[code, stream] = any(a[3] != b[3] for a, b in zip(*traces, strict=True))

    assert all((slip is None) == (code == 1) for (code, _), slip in first_slip.items())
    assert first_slip[2, 1] == 9 and all(lines_differ.values())
    assert re.search(
        r"Customer 5 arrives, and has to wait\. A6 .* Customer 4 arrives, and starts service\. S4",
        stories[2, 1],
    )


def test_the_best_coefficient_is_left_for_the_reader_to_find(explore):
    explorer = explore("coefficient")
    chart = explorer.locator(".chart")
    curve = chart.locator("polyline").first
    runs = vr.replicate(bank(0.9), 100_000, seed=2)
    x = runs["delay"]
    controls = [runs["mean_service"], runs["mean_service"] - runs["mean_interarrival"]]
    ratios = []
    for is_second, y in zip([False, True], controls, strict=True):
        explorer.get_by_role("checkbox").set_checked(is_second)
        assert len(points_of(curve)) == 1
        texts = [text for (text,) in slide(explorer.get_by_role("slider"), range(56))]
        a, variance, plain, ratio = np.transpose([numbers(text) for text in texts])
        parabola = x.var() - 2 * a * x.cov(y) + a**2 * y.var()
        assert variance == pytest.approx(parabola, rel=0.05)
        assert ratio == pytest.approx(plain / variance, abs=0.01)
        assert read_off(chart, points_of(curve)[:, 1]) == pytest.approx(variance, abs=0.011)
        (found,) = [k for k, text in enumerate(texts) if "lowest point" in text]
        assert variance[found] == variance.min() and a[found] == (17 if is_second else 20)
        ratios.append(ratio[found])

        removed = plain - variance
        assert min(removed[found - 5], removed[found + 5]) > 0.9 * removed[found]
        assert all(removed[a < 0] < 0) and all(removed[a >= 41] < 0)
        assert is_second or removed[a == 40] > 0
    assert ratios == pytest.approx([1.6, 2.5], abs=0.05)
    assert x.corr(controls[1]) > x.corr(controls[0])


def test_chengs_variances_are_the_exact_ones(explore):
    explorer = explore("workers")
    stratified, control = explorer.locator(".method").all()
    b1, b3, c = explorer.get_by_role("slider").all()
    exact = Workers().joint()
    sigma = np.sqrt(exact.conditional_variances)
    table = numbers(" ".join(stratified.locator("td").all_text_contents()))
    joint = np.ravel(Workers().table[::-1])
    terms = exact.p * exact.conditional_variances
    assert table == pytest.approx([*joint, *exact.p, *sigma, 30, 45, 25, *terms], abs=0.005)

    variances, praised = {}, []
    for first in (5, 25, 26, 27, 30, 45):
        slide(b1, [first])
        for third, (text, _) in zip(range(5, 46), slide(b3, range(5, 46)), strict=True):
            counts = (first, 100 - first - third, third)
            variance = exact.stratified_variance(dict(zip((1, 2, 3), counts, strict=True)))
            assert numbers(text) == [*counts, round(variance, 5), round(exact.var_y / variance, 2)]
            variances[counts] = variance
            if "best" in text:
                praised.append(counts)
    pieces = attributes(stratified.locator(".piece"), "width")
    assert pieces[:3].sum() / pieces[3:].sum() == pytest.approx(variance / exact.var_y)

    grid = [hundredths / 100 for hundredths in range(-40, 181)]
    texts = [text for _, text in slide(c, grid)]
    controlled = np.array([exact.control_variance(value) for value in grid])
    shown = np.array([numbers(text) for text in texts])
    assert shown[:, 0].tolist() == grid
    assert shown[:, 1] == pytest.approx(controlled, abs=6e-6)
    assert shown[:, 2] == pytest.approx(exact.var_y / controlled, abs=0.005)
    within, between, *crude = attributes(control.locator(".piece"), "width")
    assert np.array([within, between]) * exact.var_y / sum(crude) == pytest.approx(
        [exact.within, controlled[-1] - exact.within]
    )
    fit = control.locator(".regression")
    on_line, means = (read_off(fit, attributes(fit.locator(".gap"), end)) for end in ("y1", "y2"))
    assert means == pytest.approx(exact.conditional_means.to_numpy())
    assert exact.p @ (means - on_line) ** 2 == pytest.approx(controlled[-1] - exact.within)

    assert exact.p.idxmax() == sigma.idxmax() == 2
    assert praised == [(26, 56, 18)] == [tuple(round(100 * exact.optimal_shares()))]
    assert variances[30, 45, 25] / variances[26, 56, 18] == pytest.approx(1.05, abs=0.005)
    assert round(variances[45, 10, 45], 2) == 1.04
    assert [value for value, text in zip(grid, texts, strict=True) if "best" in text] == [0.69]
    assert shown[:, 1].min() > round(exact.within, 5) == 0.32844
    assert shown[grid.index(1.38), 1] < exact.var_y < shown[grid.index(1.39), 1]


def true_stderr(tilt, p):
    """From the mean square of a term, by integrating the weight over the density of the total."""

    def weighted_density(t):
        root = 2 * np.sqrt(5 * t)
        density = np.exp(root - 5 - t) * np.sqrt(5 / t) * special.i1e(root)
        return density * np.exp(5 * tilt / (1 - tilt) - tilt * t)

    mean_square, _ = integrate.quad(weighted_density, 32, 150, epsabs=0)
    return np.sqrt((mean_square - p**2) / 2000)


def test_each_tilted_study_is_that_of_vrlib(explore):
    explorer = explore("tilt")
    slider = explorer.get_by_role("slider")
    p = insurance.tail_probability(32)
    parts = "[role=status], .years text:last-child, .weights text:nth-of-type(2)"
    truth, studies, ruins = {}, {}, {}
    for position in range(19):
        tilt = position / 20
        slide(slider, [position])
        truth[tilt] = true_stderr(tilt, p)
        totals = vr.replicate(Insurance(tilt=tilt), 20_000, seed=1, response="total").to_numpy()
        ruins[tilt] = np.mean(totals > 32)
        studies[tilt] = []
        for k, (count, heaviest, text) in enumerate(press(explorer, "Fresh study", 10, parts)):
            years = totals[2000 * k : 2000 * (k + 1)]
            weights = np.exp(5 * tilt / (1 - tilt) - tilt * years)
            with warnings.catch_warnings(record=True, action="always") as caught:
                study = vr.importance(years > 32, weights)
            *shown, effective_n = numbers(text)
            expected = [tilt, k + 1, study.value, study.stderr, truth[tilt], 95, p]
            assert shown == pytest.approx(expected, rel=0.05, abs=0)
            assert effective_n == pytest.approx(study.effective_n, abs=0.51)
            assert ("contains" in text) == study.covers(p) and ("warns" in text) == bool(caught)
            assert numbers(count) == [np.sum(years > 32)]
            if study.value:
                largest = [weights[years > 32].max(), 100 * study.largest_share]
                assert numbers(heaviest) == pytest.approx(largest, rel=0.05, abs=0)
            assert caught or tilt < 0.85
            studies[tilt].append(study)

    slide(slider, [16])
    errors = explorer.locator(".errors")
    curve = read_off(errors, points_of(errors.locator("polyline"))[:, 1], log=True)
    assert curve * p == pytest.approx(list(truth.values()), rel=1e-3)
    reported = np.array([found[0].stderr / p for found in studies.values()])
    dots = read_off(errors, attributes(errors.locator("circle"), "cy"), log=True)
    assert dots == pytest.approx(reported[reported >= 0.01], rel=1e-3)
    assert errors.locator("path.reported").count() == np.sum(reported < 0.01)
    whole, first, *_ = attributes(explorer.locator(".weights rect"), "width")
    assert first / whole == pytest.approx(studies[0.8][0].largest_share, abs=1e-3)

    assert all(s.value == s.stderr == 0 for tilt in (0, 0.05, 0.1) for s in studies[tilt])
    evenness = {tilt: np.median([s.effective_n for s in found]) for tilt, found in studies.items()}
    assert max(evenness, key=evenness.get) == min(truth, key=truth.get) == 0.6
    assert 0.4 < ruins[0.6] < 0.5 and ruins[0.8] > 0.99 and round(truth[0.6] / p, 2) == 0.07
    assert all(study.largest_share < 0.02 for study in studies[0.6])
    for tilt in (0.5, 0.55, 0.6, 0.65, 0.7):
        assert [s.stderr for s in studies[tilt]] == pytest.approx([truth[tilt]] * 10, rel=0.2)
    assert truth[0.85] > truth[0] and round(evenness[0.85]) == 1
    assert all(s.stderr < 1e-6 * truth[0.85] and not s.covers(p) for s in studies[0.85])


def gains_from_other_runs(load, n=10_000):
    runs = vr.replicate(bank(load), n, seed=2)
    x = runs["delay"]
    mirrored = vr.replicate(bank(load), n, seed=2, mirror=True, response="delay")
    slow = vr.replicate(bank(load, servers=2), n, seed=2, response="delay")
    queue = ConditionedQueue(interarrival=stats.expon(), service=stats.expon(scale=load))
    conditioned = vr.replicate(queue, n, seed=2, response="conditioned")

    def gain_of_regression(frame):
        columns = np.column_stack([np.ones(n), frame.drop(columns="delay")])
        slopes, *_ = np.linalg.lstsq(columns, frame["delay"], rcond=None)
        return frame["delay"].var() / np.var(frame["delay"] - columns @ slopes)

    return [
        gain_of_regression(runs),
        (vr.mean(x).stderr / vr.antithetic(x, mirrored).stderr) ** 2 / 2,
        (vr.mean(x).stderr / vr.mean(conditioned).stderr) ** 2,
        1 / (1 - 2 * x.cov(slow) / (x.var() + slow.var())),
        gain_of_regression(vr.replicate(SurpriseQueue(mean_service=load), n, seed=2)),
    ]


def test_the_gains_at_each_traffic_are_those_of_other_runs(explore):
    explorer = explore("traffic")
    chart = explorer.locator(".chart")
    curves = chart.locator("polyline")
    # The modest gains fill their chart until the large ones are added.
    expect(curves).to_have_count(3)
    assert curves.first.bounding_box()["height"] > chart.bounding_box()["height"] / 2
    explorer.get_by_role("checkbox").check()
    expect(explorer.locator(".key > span")).to_have_count(5)
    expect(chart).to_contain_text("log scale")

    gains = np.array([read_off(chart, points_of(curve)[:, 1], log=True) for curve in curves.all()])
    said = np.array([numbers(text) for (text,) in slide(explorer.get_by_role("slider"), range(12))])
    assert said[:, 0] == pytest.approx(np.arange(1, 13) / 10)
    assert pytest.approx(gains, rel=0.05) == said[:, 1:].T
    for position in (1, 8):
        assert gains[:, position] == pytest.approx(
            gains_from_other_runs(said[position, 0]), rel=0.2
        )

    controls, antithetic, conditioning, common, surprises = gains
    assert conditioning[0] > max(controls[0], antithetic[0])
    assert controls[-1] > max(conditioning[-1], antithetic[-1])
    assert all(np.all(np.diff(curve) > 0) for curve in (controls, antithetic, common))
    assert np.array_equal(gains.max(axis=0), surprises)
    # In a quiet queue, most who wait do so behind a customer who did not.
    streams = vr.Streams(seed=2, n=200)
    gaps, needs = streams["gaps"].exponential(1, 100), streams["needs"].exponential(0.1, 100)
    waits = bank(0.1).delays(gaps, needs) > 0
    assert np.mean(~waits[:, :-1][waits[:, 1:]]) > 0.75
