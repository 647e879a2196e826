import dataclasses
import json
import re
import tarfile

import numpy as np
import pytest
from model_results import model_result, statement
from report_pages import LAPTOP, PHONE, Page, chromium
from report_results import LONG, flow_shop, office, planned, selection, staffing, tour, with_account
from selenium.webdriver import Keys
from support import HOSTILE, ROOT, TINY, front_of, result_of, shop_arrays, tour_costs, wait_until

import eojax
from eojax.problems import FlowShop, Tour

SAMPLES = ROOT / "tests" / "samples"
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


def test_the_report_in_a_browser(browser, tmp_path):
    for family, make in TINY.items():
        result = eojax.solve(make(), iterations=600)
        page, last = Page(browser, result, tmp_path), result.pick(index=-1)
        assert page["point"].text == f"Point {result.pick().index + 1} of {len(result.objectives)}, the knee"
        page.click_point(last.index)
        assert [row[0] for row in page.rows("plan")] == [str(row[0]) for row in last.rows()[1:]], family
        assert [(row[0], float(row[2]), float(row[4])) for row in page.rows("loads", ".load")] == [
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
    assert page.downloads(result.pick(index=0))
    page["front"].send_keys(Keys.ARROW_RIGHT)
    assert page["point"].text.startswith("Point 2 of")
    browser.find_elements("css selector", "input")[1].send_keys(f"{result.objectives[-1, 1]:g}")
    assert page["point"].text.startswith(f"Point {len(result.objectives)} of")

    page = Page(browser, eojax.Result.load(SAMPLES / "infeasible-1.json"), tmp_path)
    assert page["point"].text == "The plan that comes closest" and "over its capacity" in page["broken"].text

    for count in (2, 4):
        shares = np.random.default_rng(0).dirichlet(np.ones(count), 10_000)
        page = Page(browser, front_of(shares[np.argsort(shares[:, 0])]), tmp_path)
        if count > 2:
            wait_until(lambda page=page: page["front"].get_attribute("data-drawn") == "10000")
        page.click_point(len(shares) - 1)
        assert int(page["point"].text.split()[1].replace(",", "")) > 0.99 * len(shares)
    assert not browser.get_log("browser")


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
        assert page.downloads(result.pick(index=number))
    page = Page(browser, model_result(model, whole[:1], broken=HOSTILE[:2]), tmp_path)
    assert page["broken-title"].text == "Broken rows: 2" and page["broken"].text.splitlines() == [*HOSTILE[:2]]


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
        lines = [line.strip().removesuffix(".0") for line in result.pick().text().splitlines()[1:]]
        cells = [cell for (cell,) in page.rows("plan")]
        assert cells == lines or encoding is joined
    assert [name for (name,) in page.rows("plan", ".owner")] == [
        *parts
    ] and f"2 of 3 taken: {names[0]}, {names[2]}" in cells
    assert page.downloads(result.pick())

    other = [0, 2, 1, 2, 1, 1, 2, 1, 1, 1, 0.5, 1]
    page = Page(browser, planned([result.solutions[0], other], result.details, result.component_names), tmp_path)
    page.compare(0, 1)
    assert page["changes"].text.splitlines()[-3:] == ["Changed: 1", "share from to", "0 0.25 0.5"]
    titles = [title.text for title in page["changes"].find_elements("tag name", "h4")]
    assert titles == ["Positions changed: 2", "Moved: 1", "Added: 1", "Dropped: 1", "Added: 1", "Changed: 1"]


def test_a_tour_is_drawn_on_its_maps_and_a_schedule_as_bars(browser, tmp_path):
    def pictures():
        return page.run("return [...byId('sequence').children].map(box => box.querySelector('canvas').toDataURL())")

    names, (times, due, _) = HOSTILE[:6], shop_arrays(2)
    maps = np.random.default_rng(0).random((2, 6, 2))
    route = Tour(tour_costs(1) / 10, places=names, objectives=HOSTILE[:2], coordinates=maps)
    shop = FlowShop(times / 10, [*due[:5] / 10, np.inf], jobs=names, machines=HOSTILE[:3])
    for number, (problem, count) in enumerate(((route, 2), (shop, 1))):
        result = eojax.solve(problem, iterations=600)
        page = Page(browser, result, tmp_path)
        page.click_point(1 - number)
        before = pictures()
        page.click_point(number)
        assert len(before) == count and not {*before} & {*pictures()} and page["sequence"].is_displayed()
        assert page.downloads(result.pick(index=number))
    assert not browser.get_log("browser")
    assert not Page(browser, eojax.solve(TINY["tour"](), iterations=600), tmp_path)["sequence"].is_displayed()


@pytest.mark.slow
def test_no_label_is_clipped_or_overlaps_and_no_page_scrolls_sideways(browser, tmp_path):
    shares, word = np.linspace(0, 1, 9)[:, None] * [1, -1, 1, -1, 1, -1, 1], "Kostenstellenverantwortliche" * 4
    sizes = [[260_000, 1e15], [1e300, 1e-300], [1 / 3, 1e17, 1e-9, *[1e12 / 7] * 4]]
    fronts = [front_of((shares[:, : len(size)] - 2) * size) for size in sizes]
    fronts += [front_of(shares[:, :2] + 1e14), front_of([[1e14 / 3]])]
    fronts = [dataclasses.replace(each, bound=each.objectives - abs(each.objectives) / 9) for each in fronts]
    plans = [office((LONG, word, "Cy"), (LONG, word)), staffing(), tour([LONG, word, *"CDE"]), flow_shop(unit=1e11)]
    wide = dataclasses.replace(selection().details, columns=(LONG, *"abcdef"), amounts=np.full((5, 7), 260_000.0))
    plans.append(dataclasses.replace(selection(), details=wide))
    for result in [*fronts, *plans, flow_shop((LONG, word)), eojax.Result.load(SAMPLES / "infeasible-1.json")]:
        history = [{"seconds": 1.5, "points": 9, "best": point} for point in result.objectives[:2].tolist()]
        result = with_account(dataclasses.replace(result, history=history), [LONG, word] * 4, unused=(word,))
        page = Page(browser, result, tmp_path)
        if len(result.objectives) > 1:
            page.compare(0, 1)
            assert LONG in page["front"].text and word in page["front"].text
        for width in (LAPTOP, PHONE):
            page.resize(width)
            assert not page.faults(), (width, result.objectives[:1])


def test_the_page_has_the_users_words_as_text_and_the_download_has_eojaxs(browser, tmp_path):
    words = dict(zip(("entity", "room", "area", "capacity"), ("<img src=x>", *HOSTILE[1:4]), strict=True))
    lines = {"rules": ("<script>x</script>",), "readings": ("@@DATA@@",), "unused": ("<img src=y>",)}
    result = with_account(office(HOSTILE[:3], ("<img>", "constructor")), ("<img>€", "<!--"), words=words, **lines)
    page = Page(browser, result, tmp_path)
    assert page.header("plan") == [*words.values()][:3]
    assert page.header("loads") == [words["room"], "", f"{words['area']} used", words["capacity"], "spare"]
    assert page.compare(0, 1)["Moved"] == [[HOSTILE[1], "<img>", "constructor"]]
    for part in ("findings", "front", "limits", "objectives"):
        assert "<img>€" in page[part].text and "f0" not in page[part].text
    assert page["unused-notice"].is_displayed() and all(line in page["account"].text for (line,) in lines.values())
    assert len(browser.find_elements("css selector", "script, img")) == 2 and page.downloads(result.pick(index=1))
    page = Page(browser, with_account(office(), "ab"), tmp_path)
    assert not page["unused-notice"].is_displayed() and "left unused\nnothing" in page["account"].text


def test_a_pinned_plan_shows_what_changes_in_every_kind_of_plan(browser, tmp_path):
    page = Page(browser, office(), tmp_path)
    assert page.compare(0, 1) == {
        "Moved": [["Bo", "North", "South"]],
        "Loads changed": [["North", "4", "1.5", "\u22122.5"], ["South", "3.5", "6", "+2.5"]],
        "Rules newly broken": [["Cy is to be alone"]],
        "Rules mended": [["Ann is to be alone"]],
    }
    assert re.search(r"\+10, worse.*\u22121, better", page["objectives"].text, re.DOTALL)
    assert Page(browser, selection(), tmp_path).compare(0, 1) == {
        "Added": [["Pier", "3"]],
        "Dropped": [["Roof", "1"]],
        "Loads changed": [["Cost", "3", "5", "+2"]],
    }
    assert Page(browser, tour(), tmp_path).compare(0, 1) == {
        "Legs added": [["A", "C", "2"], ["B", "D", "4"]],
        "Legs dropped": [["A", "B", "1"], ["C", "D", "5"]],
        "Legs travelled the other way": [["C", "B", "3"]],
    }
    assert Page(browser, flow_shop(), tmp_path).compare(0, 1) == {
        "Positions changed": [["B", "2", "1"], ["A", "1", "2"]],
        "Late by a different time": [["A", "0", "3"]],
    }
    model = model_result(statement(np.eye(3), [-np.inf] * 3, [1, 2, 9]), [[1, 0, 5], [0, 2, 5]])
    assert Page(browser, model, tmp_path).compare(0, 1) == {
        "Changed": [["x0", "1", "0"], ["x1", "0", "2"]],
        "Now at their limit": [["r1", "at most", "2"]],
        "No longer at their limit": [["r0", "at most", "1"]],
    }


def test_a_planners_rules_have_both_limits_and_each_agents_jobs_once(browser, tmp_path):
    page = Page(browser, staffing(), tmp_path)
    assert page.header("loads") == ["agent", "", "used", "at least", "at most", "spare"]
    ann = [["Ann"], ["Hours", "", "4", "1", "40", "36"], ["Trips", "", "1", "", "none", ""], ["Audit"]]
    assert page.rows("loads")[:4] == ann and page.rows("loads")[-3:] == [["nothing"], ["(nobody)"], ["Tax"]]
    assert page.rows("loads", ".over") == [["Hours", "", "0", "1", "40", "40"]]
    assert page.compare(0, 1)["Moved"] == [["Audit", "Ann", "Cy"], ["Tax", "(nobody)", "Cy"]]
    assert page.downloads(staffing().pick(index=1))


@pytest.mark.parametrize("count", [2, 3])
def test_a_plan_is_pinned_and_marked_by_keyboard_and_by_touch(count, browser, tmp_path):
    def marks():
        return page.run("return chart.box.lastChild.toDataURL()")

    page = Page(browser, front_of(np.array([[1, 9, 1], [4, 4, 2], [9, 1, 3]])[:, :count]), tmp_path, PHONE)
    assert ("coloured by its f0" in page["keys"].text) == (count == 3)
    plain = marks()
    page["front"].send_keys(Keys.ARROW_LEFT, "p", Keys.ARROW_RIGHT)
    assert page.changes() == {"Changed": [["x0", "0", "1"]]} and marks() != plain and page["pinned-key"].is_displayed()
    page["unpin"].send_keys(Keys.ENTER)
    assert marks() == plain and not page["changes-part"].is_displayed()
    page.tap("byId('pin')")
    wait_until(lambda: page["point"].text.endswith("pinned"))
    page.tap("chart.box", "chart.spot(2)")
    wait_until(lambda: page.changes() == {"Changed": [["x0", "1", "2"]]})


def test_the_results_of_a_release_have_reports(browser, tmp_path):
    with tarfile.open(min(SAMPLES.glob("release-*")) / "files.tar.xz") as files:
        for name in (
            name for name in files.getnames() if re.fullmatch(r"(guided-eo (?!inf)|frugal-eo black).*\.json", name)
        ):
            (tmp_path / "old.json").write_bytes(files.extractfile(name).read())
            page = Page(browser, eojax.Result.load(tmp_path / "old.json"), tmp_path)
            page.compare(0, 1)
            assert page.rows("plan") and not page.faults() and not page["account"].is_displayed(), name


def test_only_an_endless_percentage_is_cut_short_and_it_is_marked(browser, tmp_path):
    front = front_of([[100 / 3, 1 / 3, 4.125], [200 / 3, 1 / 7, 2.5]])
    result = with_account(front, ["Share (%)", "Cost", "Return (%)"])
    page = Page(browser, result, tmp_path)
    page.compare(0, 1)
    text = browser.find_element("css selector", "body").text
    assert "about 33.33 to about 66.67" in text and "≈66.67" in text and "+≈33.33" in text and "66.666" not in text
    assert "0.142857142857" in text and "2.5 to 4.125" in text
    assert page.downloads(result.pick(index=1))


def test_a_short_name_in_a_table_keeps_to_one_line(browser, tmp_path):
    result = office(("Mo W", "Ann Marie Wood", LONG), ("Room 2", "West Wing W"))
    page = Page(browser, result, tmp_path)
    count_lines = """return [...document.querySelectorAll("#plan td")].filter((cell) => cell.textContent.length < 15)
        .map((cell) => { const on = new Range(); on.selectNodeContents(cell); return on.getClientRects().length; })"""
    for width in (LAPTOP, PHONE):
        page.resize(width)
        assert set(browser.execute_script(count_lines)) == {1}
