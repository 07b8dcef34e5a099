"""`tierwise report`, as headless Chromium shows it. Screenshots go to build/screenshots."""
import json
import re

import pytest

from support import profiles, toy_kernel
from support.browser import Browser
from support.product import AS_WATCHED, BUILD, curve, replay_pages, tierwise, tierwise_json
from support.profiles import AWKWARD_NAME

UNITS = {"B": 1, "KiB": 1 << 10, "MiB": 1 << 20, "GiB": 1 << 30, "TiB": 1 << 40,
         "ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1}
BUDGET = 20


def amount(text):
    """The number that "1.5 GiB", "$1,200", "12%" or "none" stands for."""
    if text == "none":
        return 0
    number, unit = re.fullmatch(r"\$?([\d.,e+-]+) ?(\S*)", text).groups()
    return float(number.replace(",", "")) * {**UNITS, "": 1, "%": 0.01}[unit]


def shown(value):
    """Equal to the three digits that the page shows."""
    return pytest.approx(value, rel=0.006)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with Browser(tmp_path_factory.mktemp("chromium")) as running:
        yield running


class Report:
    def __init__(self, profile, *options):
        self.profile, self.options, self.page = profile, options, profile.with_suffix(".html")
        tierwise("report", profile, *options, "-o", self.page)

    def advice(self, *options):
        return tierwise_json("advise", self.profile, *self.options, *options)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    profile = profiles.live(folder / "p.json", profiles.skewed_pages(1), "--memory", "1M",
                            device_reads=180_000, device_read_bytes=180_000 * 4096)
    return Report(profile, "--config", profiles.write_config(folder), "--budget", BUDGET)


def data(browser):
    return json.loads(browser.texts("#data")[0])


def assert_sound(browser, page):
    assert browser.problems == []
    assert [url for url in browser.requests if not url.startswith("data:")] == [page.as_uri()]
    drawn = browser.evaluate("document.querySelector('main').innerHTML")
    assert not re.search(r"\b(NaN|nan|undefined|null|Infinity|inf)\b", drawn)
    assert browser.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("width, scheme", [(1200, "light"), (1200, "dark"), (360, "light")])
def test_the_page_is_whole_and_legible(browser, report, width, scheme):
    browser.open(report.page, width, scheme)
    assert_sound(browser, report.page)
    assert browser.evaluate("[...document.querySelectorAll('section')].map(e => e.id)") == [
        "advice", "curves", "split", "budgets", "basis"]
    charts = browser.evaluate("""[...document.querySelectorAll('svg')].map(svg =>
        [svg, ...svg.querySelectorAll('text')].map(e => e.getBoundingClientRect().toJSON()))""")
    assert len(charts) == 4
    for frame, *labels in charts:
        for i, label in enumerate(labels):
            assert frame["left"] - 1 <= label["left"] and label["right"] <= frame["right"] + 1
            assert label["height"] >= 11
            assert not any(min(label["right"], other["right"]) > max(label["left"], other["left"])
                           and abs(label["top"] - other["top"]) < 11 for other in labels[:i])
    background = browser.evaluate("getComputedStyle(document.body).backgroundColor")
    assert (int(re.search(r"\d+", background)[0]) < 128) == (scheme == "dark")
    (BUILD / "screenshots").mkdir(exist_ok=True)
    browser.screenshot(BUILD / "screenshots" / f"report-{width}-{scheme}.png")


def test_the_advice_is_that_of_advise_and_needs_no_script(browser, report):
    advice = report.advice()
    browser.open(report.page, scripts=False)
    assert [amount(text) for text in browser.texts("h1 b")] == [
        shown(tier["size_bytes"]) for tier in advice["tiers"][:2]]
    assert amount(browser.texts("#advice .figures b")[1]) == shown(advice["mean_access_seconds"])
    text = " ".join(tierwise("advise", report.profile, *report.options).stdout.split())
    assert f"Margin {browser.texts('#advice .notes li')[-1].strip()} Why" in text
    assert browser.texts("#psi") == ["800"]  # (8 ms x 400) / (100 us x 40)
    assert browser.texts("svg") == []


def test_the_curves_are_those_of_curve(browser, report, tmp_path):
    report = Report(profiles.edit(report.profile, tmp_path / "p.json"), *report.options,
                    *AS_WATCHED)
    browser.open(report.page)
    rows = {(row["block_size"], row["capacity_bytes"]): row
            for row in curve(report.profile, "--reads")}
    curves = data(browser)["curves"]
    assert len(curves) == len(browser.texts("#curves path.line")) == 5
    assert browser.texts("#curves polygon.band.c0") == [""]
    for drawn in curves:
        for capacity, *values in drawn["points"]:
            row = rows[drawn["block_size"], capacity]
            assert values == pytest.approx(
                [row["miss_ratio"], row["miss_ratio_low"], row["miss_ratio_high"]])

    path = "document.querySelector('#curves path').getAttribute('d')"
    linear = browser.evaluate(path)
    browser.evaluate("document.querySelector('#logarithmic').click()")
    assert browser.evaluate(path) != linear
    assert_sound(browser, report.page)


def test_the_optimum_is_the_lowest_point_and_today_is_marked(browser, report):
    browser.open(report.page)
    line = browser.evaluate("document.querySelector('#split path').getAttribute('d')")
    points = [tuple(map(float, point.split(","))) for point in re.split("[ML]", line)[1:]]
    x, y = browser.evaluate("""['cx', 'cy'].map(name =>
        +document.querySelector('#split .best circle').getAttribute(name))""")
    assert (round(x, 1), round(y, 1)) in points
    assert y >= max(height for _, height in points) - 1  # y grows downwards

    [today] = curve(report.profile, "--reads", "--block-size", "4K", "--at", "32M")
    [label] = browser.texts("#split .today text")
    assert amount(label.removeprefix("today: ")) == shown(100e-9 + today["miss_ratio"] * 8e-3)


def test_the_slider_shows_what_advise_says_for_each_budget(browser, report):
    browser.open(report.page)
    stops = [stop["money"] for stop in data(browser)["budgets"]]
    assert amount(browser.texts("#chosen")[0]) == BUDGET
    browser.evaluate("document.querySelector('#slider').focus()")
    here = stops.index(BUDGET)
    for key, code, index in [("ArrowRight", 39, here + 1), ("End", 35, -1), ("Home", 36, 0)]:
        browser.press(key, code)
        advice = report.advice("--budget", f"{stops[index]:.10f}")
        ram, ssd, _, seconds = map(amount, browser.texts("#outcome b"))
        assert [ram, ssd] == [shown(tier["size_bytes"]) for tier in advice["tiers"][:2]]
        assert seconds == shown(advice["mean_access_seconds"])
    browser.evaluate("document.querySelector('#reset').click()")
    assert amount(browser.texts("#chosen")[0]) == BUDGET


def test_a_crossover_is_marked_where_ram_first_holds_a_loop(browser, tmp_path):
    profile = profiles.live(tmp_path / "p.json", [page * 7 % 16384 for page in range(16384)] * 10)
    report = Report(profile, "--config", profiles.write_config(tmp_path), "--budget", 10,
                    *AS_WATCHED)
    browser.open(report.page)
    marks = [text.split(" from ") for text in browser.texts("#sizes .crossover text")]
    assert {name: amount(money) for name, money in marks} == {"ram": 25, "ssd": 2.5}
    assert browser.texts("#curves .band") == []


def test_each_tiers_line_starts_at_its_crossover(browser, report):
    browser.open(report.page)
    line, mark = browser.evaluate("""[['path.c0', 'd'], ['.crossover.c0 line', 'x1']].map(
        ([part, name]) => document.querySelector('#sizes ' + part).getAttribute(name))""")
    assert line.count("M") == 1
    assert float(line[1:].split(",")[0]) == pytest.approx(float(mark), abs=0.1)
    assert browser.texts("#sizes figcaption span") == ["ram", "ssd"]


def test_an_upgrade_names_what_to_add_and_a_worse_plan_is_not_sold(browser, tmp_path):
    profile = profiles.live(tmp_path / "p.json", [page * 7 % 16384 for page in range(16384)] * 10)
    options = ("--config", profiles.write_config(tmp_path), "--budget", 13)
    browser.open(Report(profile, *options, "--add").page)
    assert browser.texts("h1") == ["Buy 32 MiB of ram"]  # the loop is 64 MiB, and 32 MiB is there

    profiles.edit(profile, observed={"memory_bytes": 1 << 30, "page_cache_bytes": 1 << 30})
    browser.open(Report(profile, *options).page)
    assert browser.texts("h1") == ["Buy nothing"]


def test_the_set_up_commands_are_shown(browser, tmp_path):
    report = Report(replay_pages(tmp_path / "p.json", profiles.skewed_pages(1)), "--budget", 0.05)
    browser.open(report.page, width=360)
    assert_sound(browser, report.page)
    assert "lvconvert --type cache" in browser.texts(".setup pre")[0]
    assert "Prices are assumed" in browser.texts("#advice .notes")[0]


def test_names_stay_text(browser, tmp_path):
    tier = "<b>\"r'&amp;</script>{}"
    profile = profiles.live(tmp_path / "p.json", profiles.skewed_pages(1, 10_000, 50_000),
                            host="</title><!--", targets=AWKWARD_NAME + "/long" * 60)
    report = Report(profile, "--config", profiles.write_config(tmp_path, tier), "--budget", BUDGET)
    browser.open(report.page, width=360)
    assert_sound(browser, report.page)
    assert browser.texts("#subject")[0].startswith(f"</title><!--: {AWKWARD_NAME}/long")
    assert browser.evaluate("document.title").startswith("Cache advice for </title><!--: =1+1")
    assert browser.texts("#plan tbody th")[0] == browser.texts("#outcome dt")[0] == tier
    assert browser.texts("img") == [] and len(browser.texts("script")) == 2


@pytest.mark.parametrize("pages, options, headline", [
    ([1, 2, 1], [], "Too little was seen"),
    (range(0, 4_000_000, 1000), ["--budget", "100"], "Buy nothing"),
    ([1, 5] * 2000, ["--budget", "0"], "Buy nothing"),
    ([1, 5] * 2000, ["--budget", "1e9"], "Buy "),
    ([1, 5] * 2000, ["--budget", "1", "--rate", "1e12"], "Buy "),
], ids=["few", "scan", "no-money", "too-much-money", "saturated"])
def test_odd_cases_still_make_a_sound_page(browser, tmp_path, pages, options, headline):
    report = Report(replay_pages(tmp_path / "p.json", list(pages)), *options)
    browser.open(report.page)
    assert_sound(browser, report.page)
    assert browser.texts("h1")[0].startswith(headline)


def test_a_failure_damages_no_file(report, tmp_path):
    page, cut = tmp_path / "page.html", tmp_path / "cut.json"
    page.write_text("as it was")
    cut.write_text(report.profile.read_text()[:500])
    assert "cut off" in tierwise("report", cut, "-o", page, status=1).stderr
    assert "replace an input" in tierwise("report", cut, "-o", cut, status=2).stderr
    assert "-o FILE.html" in tierwise("report", cut, status=2).stderr
    assert "different files" in tierwise("report", report.profile, "-o", page, "--textfile",
                                         "./page.html", cwd=tmp_path, status=2).stderr
    (tmp_path / "link.html").symlink_to(page)
    tierwise("report", report.profile, "-o", tmp_path / "link.html", status=1)
    assert page.read_text() == "as it was" and len(cut.read_text()) == 500


def test_a_forecast_is_dotted_beyond_the_data_that_was_seen(browser, tmp_path):
    profile = profiles.live(tmp_path / "p.json", profiles.skewed_pages(1), "--stored", "2G")
    report = Report(profile, "--config", profiles.write_config(tmp_path), "--budget", 200)
    browser.open(report.page)
    assert_sound(browser, report.page)
    drawn, advice = data(browser)["curves"][0], report.advice()
    assert drawn["seen"] == advice["observed"]["footprint_bytes"] < drawn["points"][-1][0]
    capacity, ratio, low, high = drawn["points"][-3]
    point, = curve(profile, "--block-size", "4K", "--reads", "--horizon", "3y", "--at", capacity)
    assert [ratio, low, high] == shown([point[name] for name in (
        "miss_ratio", "forecast_low", "forecast_high")])
    assert browser.evaluate("getComputedStyle(document.querySelector('#curves path.forecast'))"
                            ".strokeDasharray") != "none"
    assert "For 3 years, from 1 day that saw" in browser.texts("#forecast")[0]
    assert amount(browser.texts("#disks td")[4]) == pytest.approx(advice["disks"]["today"]["busy"],
                                                                  rel=0.05)


@pytest.mark.parametrize("light, sections", [(False, ["traffic", "curves"]), (True, ["traffic"])])
def test_the_real_traffic_has_a_chart(browser, tmp_path, light, sections):
    pages = profiles.skewed_pages(1, footprint=20_000, count=50_000)
    profile = toy_kernel.watch(tmp_path / "p.json", pages, 2048, light=light)
    report = Report(profile, "--config", profiles.write_config(tmp_path), "--add", "--budget", 5)
    browser.open(report.page)
    assert_sound(browser, report.page)
    assert browser.evaluate("[...document.querySelectorAll('section')].map(e => e.id)") == [
        "advice", *sections, "split", "budgets", "basis"]
    today, doubled = (len(toy_kernel.disk_reads(pages, room)) for room in (2048, 4096))
    assert dict(data(browser)["traffic"][0]["points"])[16 << 20] == shown(doubled / today)
