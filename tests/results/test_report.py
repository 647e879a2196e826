import dataclasses
import json
import os
import shutil

import numpy as np
import pytest
from model_results import model_result, statement
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from support import HOSTILE, ROOT, TINY, front_of, result_of, shop_arrays, tour_costs, wait_until

import eojax
from eojax.problems import FlowShop, Tour

SAMPLES = ROOT / "tests" / "samples"
_QUIET = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"


@pytest.fixture
def browser(tmp_path):
    program, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("the report is tested in Chromium, with its driver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in ("headless", "window-size=1300,1100", *_QUIET.split(), *["no-sandbox"] * as_root):
        options.add_argument(f"--{flag}")
    options.add_experimental_option("prefs", {"download.default_directory": str(tmp_path)})
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    options.ignore_local_proxy_environment_variables()
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


class Page:
    def __init__(self, browser, result, folder):
        result.save(folder / "report.html")
        self.browser = browser
        browser.get((folder / "report.html").as_uri())
        assert not browser.get_log("browser")
        assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0

    def __getitem__(self, name):
        return self.browser.find_element("id", name)

    def rows(self, name):
        cells = f"return [...byId('{name}').rows].slice(1).map(row => [...row.cells].map(cell => cell.textContent))"
        return self.browser.execute_script(cells)

    def click_point(self, row):
        (x, y), size = self.browser.execute_script(f"return chart.spot({row})"), self["front"].size
        offset = round(x - size["width"] / 2), round(y - size["height"] / 2)
        ActionChains(self.browser, 0).move_to_element_with_offset(self["front"], *offset).click().perform()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_report_in_a_browser(browser, tmp_path):
    for family, make in TINY.items():
        result = eojax.solve(make(), iterations=600)
        page, last = Page(browser, result, tmp_path), result.pick(index=-1)
        assert page["point"].text == f"Point {result.pick().index + 1} of {len(result.objectives)}, the knee"
        page.click_point(last.index)
        assert [row[0] for row in page.rows("plan")] == [str(row[0]) for row in last.rows()[1:]], family
        assert [(row[0], float(row[2]), float(row[4])) for row in page.rows("loads")] == [
            (load.name, load.used, load.spare) for load in last.loads
        ]
        assert page["broken"].text.splitlines() == [*last.broken]
        assert page["bound-key"].is_displayed() == (result.bound is not None) and page["progress"].is_displayed()
        assert page["proven"].is_displayed() and page["proven-key"].is_displayed() and "exact" in page["findings"].text

    partial = dataclasses.replace(front_of([[1, 9], [5, 5], [9, 1]]), bound=np.array([[1, 9], [4, 5], [9, 1]]))
    page = Page(browser, partial, tmp_path)
    assert "2 of 3 points (1, 3)" in page["findings"].text and not page["proven"].is_displayed()
    page.click_point(0)
    assert page["proven"].is_displayed()

    result = eojax.Result.load(SAMPLES / "result-1.json")
    names = {"component_names": HOSTILE, "value_names": ("<!--<script>", "@@DATA@@", "<img src=x>")}
    result = dataclasses.replace(result, **names, objective_names=HOSTILE[:2], instance={"name": "</title><b>x"})
    page = Page(browser, result, tmp_path)
    page.click_point(0)
    assert [row[:2] for row in page.rows("plan")] == [[*pair] for pair in result.pick(index=0).plan.items()]
    assert page["title"].text == "</title><b>x" and browser.title.startswith("</title><b>x")
    assert len(browser.find_elements("css selector", "script, img")) == 2
    page["download"].click()
    wait_until(lambda: (tmp_path / "plan-1.csv").exists() and (tmp_path / "plan-1.csv").stat().st_size)
    result.pick(index=0).save(tmp_path / "own.csv")
    assert (tmp_path / "plan-1.csv").read_bytes() == (tmp_path / "own.csv").read_bytes()
    page["front"].send_keys(Keys.ARROW_RIGHT)
    assert page["point"].text.startswith("Point 2 of")
    browser.find_elements("css selector", "input")[1].send_keys(f"{result.objectives[-1, 1]:g}")
    assert page["point"].text.startswith(f"Point {len(result.objectives)} of")

    page = Page(browser, eojax.Result.load(SAMPLES / "infeasible-1.json"), tmp_path)
    assert page["point"].text == "The least-violating solution" and "over its capacity" in page["broken"].text

    for count in (1, 2, 4):
        shares = np.random.default_rng(0).dirichlet(np.ones(count), 10_000 if count > 1 else 1)
        page = Page(browser, front_of(shares[np.argsort(shares[:, 0])]), tmp_path)
        if count > 2:
            wait_until(lambda page=page: page["front"].get_attribute("data-drawn") == "10000")
        page.click_point(len(shares) - 1)
        assert int(page["point"].text.split()[1].replace(",", "")) > 0.99 * len(shares)
    assert not browser.get_log("browser")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_models_report_in_a_browser(browser, tmp_path):
    # The rows of x0 bind one at a time, and those of x1 all at once, so that both forms of list are read.
    matrix, limits = np.eye(7)[[0] * 100 + [1] * 20], [*range(100), *[1] * 20]
    rows = (*HOSTILE, *(f"r{at}" for at in range(7, 120)))
    model = statement(matrix, [-np.inf] * 120, limits, variables=HOSTILE, rows=rows)
    whole = np.array([[at, at == 1, 255, -at, 70_000 * at, -(2**60) - at, 2**40] for at in range(100)])
    for number, solutions in enumerate((whole, whole * [1, 1, 0.1, 1, 1, 0, 1])):
        result = model_result(model, solutions)
        page = Page(browser, result, tmp_path)
        for index in (0, 1, 99):
            browser.execute_script(f"pick({index})")
            pick = result.pick(index=index)
            assert [[name, json.loads(value.replace(",", ""))] for name, value in page.rows("plan")] == pick.rows()[1:]
            assert [(name, float(value), float(limit), side) for name, value, limit, side in page.rows("binding")] == [
                *pick.binding
            ]
        browser.execute_script(f"pick({number})")
        page["download"].click()
        wait_until(lambda path=tmp_path / f"plan-{number + 1}.csv": path.exists() and path.stat().st_size)
        result.pick(index=number).save(tmp_path / "own.csv")
        assert (tmp_path / f"plan-{number + 1}.csv").read_bytes() == (tmp_path / "own.csv").read_bytes()
    page = Page(browser, model_result(model, whole[:1], broken=HOSTILE[:2]), tmp_path)
    assert page["broken-title"].text == "Broken rows: 2" and page["broken"].text.splitlines() == [*HOSTILE[:2]]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_functions_report_has_the_plan_that_pick_has_whatever_the_encoding(browser, tmp_path):
    names = HOSTILE[:3]
    parts = {
        "order": (eojax.Permutation(names), [2, 0, 1]),
        "group": (eojax.Assignment(2, names), [2, 0]),
        "few": (eojax.Subset(names, 2), [0, 2]),
        "used": (eojax.Binary(names, boolean=True), [1, 0, 1]),
        "share": (eojax.Real(0, 1, 2), [0.25, 1]),
    }
    joined = eojax.Parts(**{name: encoding for name, (encoding, _) in parts.items()})
    for encoding, solution in [*parts.values(), (joined, {name: values for name, (_, values) in parts.items()})]:
        result = result_of(encoding, solution)
        page = Page(browser, result, tmp_path)
        assert page.rows("plan") == [[name, str(value).removesuffix(".0")] for name, value in result.pick().rows()[1:]]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_tour_is_drawn_on_its_maps_and_a_schedule_as_bars(browser, tmp_path):
    def pictures():
        return browser.execute_script("return [...byId('sequence').children].map(box => box.firstChild.toDataURL())")

    names, (times, due, _) = HOSTILE[:6], shop_arrays(2)
    maps = np.random.default_rng(0).random((2, 6, 2))
    tour = Tour(tour_costs(1) / 10, places=names, objectives=HOSTILE[:2], coordinates=maps)
    shop = FlowShop(times / 10, [*due[:5] / 10, np.inf], jobs=names, machines=HOSTILE[:3])
    for number, (problem, count) in enumerate(((tour, 2), (shop, 1))):
        result = eojax.solve(problem, iterations=600)
        page = Page(browser, result, tmp_path)
        page.click_point(1 - number)
        before = pictures()
        page.click_point(number)
        assert len(before) == count and not {*before} & {*pictures()} and page["sequence"].is_displayed()
        page["download"].click()
        wait_until(lambda path=tmp_path / f"plan-{number + 1}.csv": path.exists() and path.stat().st_size)
        result.pick(index=number).save(tmp_path / "own.csv")
        assert (tmp_path / f"plan-{number + 1}.csv").read_bytes() == (tmp_path / "own.csv").read_bytes()
    assert not browser.get_log("browser")
    assert not Page(browser, eojax.solve(TINY["tour"](), iterations=600), tmp_path)["sequence"].is_displayed()
