"""A report open in Chromium."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains
from support import wait_until

LAPTOP, PHONE = 1366, 390
_QUIET = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"

# Draws the page again, and watches where each text lands on a canvas. Gives what a reader would find wrong.
_FAULTS = """
const written = [], pens = CanvasRenderingContext2D.prototype, write = pens.fillText, faults = [];
pens.fillText = function (text, x, y) {
  const size = this.measureText(text), across = [x - size.actualBoundingBoxLeft, x + size.actualBoundingBoxRight];
  const down = [y - size.actualBoundingBoxAscent, y + size.actualBoundingBoxDescent];
  written.push({ text, canvas: this.canvas, across, down });
  write.call(this, text, x, y);
};
drawAll();
pens.fillText = write;
const meet = (one, other) => one[0] < other[1] && other[0] < one[1];
written.forEach(({ text, canvas, across, down }, at) => {
  const outside = across[1] > canvas.clientWidth + 1 || down[1] > canvas.clientHeight + 1;
  if (outside || Math.min(across[0], down[0]) < -1 || /^[-\\d,.E]+…$/.test(text)) faults.push(`clipped: ${text}`);
  for (const other of written.slice(0, at).filter((other) => other.canvas === canvas))
    if (meet(across, other.across) && meet(down, other.down)) faults.push(`overlap: ${text}, ${other.text}`);
});
for (const title of document.querySelectorAll(".across"))
  if (written.filter((each) => title.previousSibling.contains(each.canvas)).length < 2) faults.push("a bare axis");
for (const each of document.querySelectorAll("header, section, .axis, .band, .legend, .controls, .scroll"))
  if (each.scrollWidth > each.clientWidth + 1) faults.push(`spills: ${each.textContent.slice(0, 60)}`);
if (document.documentElement.scrollWidth > arguments[0]) faults.push("the page scrolls sideways");
return faults;
"""
_CHANGES = """
const cells = (table) => [...table.rows].slice(1).map((row) => [...row.cells].map((cell) => cell.textContent));
const tables = [...byId("changes").querySelectorAll("h4")];
return tables.map((title) => [title.textContent.split(":")[0], cells(title.nextSibling.firstChild)]);
"""


def chromium():
    program, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("the report is tested in Chromium, with its driver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in ("headless", "window-size=1400,1300", *_QUIET.split(), *["no-sandbox"] * as_root):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    options.ignore_local_proxy_environment_variables()
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


class Page:
    def __init__(self, browser, result, folder, width=LAPTOP):
        result.save(folder / "report.html")
        self.browser, self.folder, self.run = browser, folder, browser.execute_script
        self.resize(width)
        browser.get((folder / "report.html").as_uri())
        assert not browser.get_log("browser")
        assert self.run("return performance.getEntriesByType('resource').length") == 0

    def __getitem__(self, name):
        return self.browser.find_element("id", name)

    def resize(self, width, height=1100):
        self.width, screen = width, {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width == PHONE}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)

    def rows(self, name, kind="tr"):
        """The cells below a table's header."""
        found = f"[...byId('{name}').rows].slice(1).filter(row => row.matches('{kind}'))"
        return self.run(f"return {found}.map(row => [...row.cells].map(cell => cell.textContent))")

    def header(self, name):
        return self.run(f"return [...byId('{name}').rows[0].cells].map(cell => cell.textContent)")

    def faults(self):
        return self.run(_FAULTS, self.width)

    def changes(self):
        return dict(self.run(_CHANGES))

    def compare(self, pinned, other):
        self.run(f"pin({pinned}); pick({other})")
        return self.changes()

    def await_redrawing(self):
        """A new width, as when a scroll bar comes, replaces the chart a frame later."""
        self.browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
        wait_until(lambda: self.run("return document.body.clientWidth === drawnWidth"))

    def click_point(self, row):
        self.await_redrawing()
        box, (x, y) = self.run(f"return [chart.box, chart.spot({row})]")
        offset = round(x - box.size["width"] / 2), round(y - box.size["height"] / 2)
        ActionChains(self.browser, 0).move_to_element_with_offset(box, *offset).click().perform()

    def tap(self, target, spot="[8, 8]"):
        """With a finger, at a spot in an element. Both are given as script."""
        placed = f"{target}.scrollIntoView(); const box = {target}.getBoundingClientRect(), [x, y] = {spot};"
        point = self.run(placed + "return {x: box.x + x, y: box.y + y}")
        for kind, points in (("touchStart", [point]), ("touchEnd", [])):
            self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    def downloads(self, pick):
        """Whether the button gives the very file that this pick saves."""
        allowed = {"behavior": "allow", "downloadPath": str(self.folder)}
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", allowed)
        self["download"].click()
        path = self.folder / f"plan-{pick.index + 1}.csv"
        wait_until(lambda: path.exists() and path.stat().st_size)
        pick.save(self.folder / "own.csv")
        return path.read_bytes() == (self.folder / "own.csv").read_bytes()
