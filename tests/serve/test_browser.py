"""A planner's whole story, in Chromium against a real server."""

import json
import re
from contextlib import contextmanager

import openpyxl
import pytest
from playwright.sync_api import expect

import benders
from tests.browser import PATIENCE, chromium
from tests.serve.desk import hard_programme
from tests.serve.server import Server
from tests.serve.sheet import HOSTILE, write_messy_sheet

pytestmark = pytest.mark.filterwarnings("ignore::benders.InputWarning")


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@contextmanager
def visit(browser, server):
    """Afterwards no script may have failed or opened a dialog, and no request may have left the server."""
    with browser.new_context(viewport={"width": 1366, "height": 730}) as context:
        context.set_default_timeout(PATIENCE)
        page, noise, requests = context.new_page(), [], []
        page.on("pageerror", lambda error: noise.append(str(error)))
        page.on("console", lambda one: "Failed to load resource" in one.text or noise.append(one.text))
        page.on(
            "dialog", lambda one: one.accept() if one.type == "confirm" else (noise.append(one.message), one.dismiss())
        )
        page.on("request", lambda request: requests.append(request.url))
        page.goto(server.address)
        yield Planner(page)
    assert noise == []
    assert {url.removeprefix("blob:").startswith(f"{server.origin}/") for url in requests} == {True}


class Planner:
    """Each step returns once the page shows its outcome, and no job is running."""

    def __init__(self, page):
        self.page, self.status = page, page.locator("#status")

    def wait(self):
        expect(self.page.locator("body[aria-busy=true], #run.stop")).to_have_count(0)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).first.click()
        self.wait()

    def key(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.wait()

    def choose(self, label, value):
        self.page.get_by_label(label).first.select_option(value)
        self.wait()

    def view(self, name):
        self.page.click(f"#tab-{name}")
        expect(self.page.locator("body")).to_have_attribute("data-view", name)

    def bar(self, name):
        return self.page.locator(f"#schedule [data-bar={json.dumps(name)}]:not(.ghost)")

    def place(self, name):
        row, start = self.bar(name).evaluate("bar => [bar.closest('tr').dataset.row, bar.dataset.start]")
        return row, int(start)

    def select(self, name):
        self.bar(name).click()
        expect(self.page.locator("#panel h2")).to_contain_text(name)

    def change(self, label, value):
        self.page.locator("#panel").get_by_label(label).fill(value)
        self.press("Change")

    def hold_over(self, name, other):
        """Take a test by its left end, and hold it over the start of another."""
        source, target = self.bar(name).bounding_box(), self.bar(other).bounding_box()
        self.page.mouse.move(source["x"] + 2, source["y"] + 8)
        self.page.mouse.down()
        self.page.mouse.move(target["x"] + 2, target["y"] + 8, steps=3)
        expect(self.page.locator("#verdict")).to_have_attribute("data-place", "{} {}".format(*self.place(other)))

    def drop(self):
        self.page.mouse.up()
        self.wait()

    def download(self, title, folder):
        self.page.get_by_text("Download", exact=True).click()
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=title).click()
        started.value.save_as(file := folder / started.value.suggested_filename)
        return file


def settle_the_sheet(she, sheet):
    page = she.page
    page.get_by_label("Open a file").set_input_files(sheet)
    expect(page.locator(".finding.mistake")).to_contain_text("'duration' is missing")
    expect(page.locator("#run")).to_be_disabled()
    assert "token" not in page.url
    she.choose("The duration is under", "Bench time")
    expect(page.locator(".finding.mistake")).to_have_count(0)
    page.get_by_role("button", name="row 4, column B").click()
    expect(page.locator("td.doubt.selected")).to_have_text("2 weeks")
    she.choose("Working week", "mon-fri")
    she.choose("Owner means", "text")
    expect(page.locator(".finding.doubt")).to_have_count(0)
    page.get_by_role("button", name="As it was read").click()
    expect(page.locator(".as-read tr", has_text="Brake fade").locator("td").nth(1)).to_have_text("10")
    expect(page.locator(".as-read")).to_contain_text("</td><script>alert(2)</script>")


def drag_pin_and_solve(she):
    page, other = she.page, min(("Towing", "Brake fade"), key=she.place)
    before, target = she.place("Hill hold"), she.place(other)
    she.hold_over("Cold start", other)
    expect(page.locator("#verdict.bad")).to_contain_text("Cold start cannot run on Long")
    page.keyboard.press("Escape")
    she.drop()
    expect(she.status).to_contain_text("Proved optimal")

    she.hold_over("Hill hold", other)
    expect(page.locator("#verdict.bad")).to_contain_text(f"overlap on prototype {target[0]}")
    expect(she.bar(other)).to_have_class(re.compile("involved"))
    she.drop()
    expect(page.locator(".faults")).to_contain_text("overlap")
    assert she.place("Hill hold") == target
    she.press("Undo")
    assert she.place("Hill hold") == before
    expect(she.status).to_contain_text("Proved optimal")
    she.press("Redo")
    she.press("Pin here")
    she.press("Solve")
    expect(she.status).to_contain_text("This holds with 1 pinned test")
    expect(she.bar("Hill hold")).to_have_class(re.compile("pinned"))
    assert she.place("Hill hold") == target
    return target


def move_by_keyboard(she):
    she.select("Side crash")
    row, start = she.place("Side crash")
    she.key("Space", "ArrowRight", "ArrowRight", "ArrowLeft")
    expect(she.page.locator("#verdict.good")).to_have_attribute("data-place", f"{row} {start + 1}")
    she.key("Enter")
    assert she.place("Side crash") == (row, start + 1)
    expect(she.status).to_contain_text("Proved optimal")
    she.key("p")
    expect(she.page.locator(".pins li")).to_have_count(2)
    she.key("Control+z")
    expect(she.page.locator(".pins li")).to_have_count(1)
    she.key("ArrowLeft")
    expect(she.page.locator("#panel h2")).not_to_contain_text("Side crash")


def ask_why_and_apply_a_remedy(she):
    she.select("Cold start")
    she.change("Working days", "40")
    she.press("Solve")
    expect(she.status).to_contain_text("Proved infeasible")
    she.press("Why is there no plan?")
    expect(she.page.locator(".why")).to_contain_text("Cold start is late even alone")
    expect(she.page.locator(".remedy").first).to_contain_text("Cold start due")
    she.press("Apply")
    expect(she.status).to_contain_text("run all 8 tests")


def enter_a_week(she):
    page = she.page
    she.view("week")
    page.get_by_label("Today").fill("2027-01-25")
    she.wait()
    page.get_by_label("Actual end of Cold start").fill("2027-01-22")
    she.wait()
    page.reload()
    expect(page.get_by_label("Actual end of Cold start")).to_have_value("2027-01-22")
    she.press("Replan")
    expect(page.locator("#side")).to_contain_text("The update of 2027-01-25")
    expect(page.locator("#side")).to_contain_text("Cold start")
    she.view("plan")
    expect(she.bar("Cold start")).to_have_class(re.compile("done"))


def test_from_a_messy_sheet_to_a_killed_server_and_back(browser, tmp_path):
    sheet, folder = write_messy_sheet(tmp_path / "Pick-up.xlsx"), tmp_path / "scenarios"
    original = sheet.read_bytes()
    with Server(folder) as server, visit(browser, server) as she:
        page = she.page
        settle_the_sheet(she, sheet)
        she.press("Solve")
        expect(she.status).to_contain_text("2 prototypes run all 8 tests Proved optimal")
        she.select(HOSTILE)
        she.view("scenarios")
        she.press("Copy")
        she.view("scenarios")
        page.locator("tr.current").get_by_label("Name").fill("<b>Pinned")
        she.key("Enter")
        she.view("plan")
        pinned = drag_pin_and_solve(she)
        move_by_keyboard(she)

        she.view("compare")
        expect(page.locator(".figures thead")).to_have_text("Figure<b>PinnedPick-up")
        expect(page.locator(".figures .differs", has_text="Pinned tests")).to_contain_text("(-1)")
        expect(page.locator(".moved")).to_contain_text("Hill hold")
        expect(page.locator('.compare .changed[data-bar="Hill hold"]')).to_have_count(2)

        instance = benders.read(she.download("Workbook, with", tmp_path))
        plan_file = she.download("Plan as a workbook", tmp_path)
        result = benders.read_result(plan_file, instance)
        assert benders.verify(instance, result) == []
        assert [test.start for test in instance.tests if test.id == "Hill hold"] == [pinned[1]]
        cells = [cell for row in openpyxl.load_workbook(plan_file).worksheets[0].rows for cell in row]
        assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]
        report = she.download("Report", tmp_path).read_text(encoding="utf-8")
        assert "2 prototypes run all 8 tests" in report
        assert HOSTILE not in report

        server.kill()
        expect(page.locator("#offline")).to_be_visible()

    with Server(folder, sheet) as server, visit(browser, server) as she:
        expect(she.page).to_have_title("<b>Pinned - Benders")
        expect(she.status).to_contain_text("Proved optimal")
        assert she.place("Hill hold") == pinned
        she.press("Redo")
        expect(she.page.locator(".pins li")).to_have_count(2)
        she.press("Unpin")
        she.press("Unpin")
        ask_why_and_apply_a_remedy(she)
        enter_a_week(she)
    assert sheet.read_bytes() == original


def test_a_run_is_watched_and_stopped(browser, tmp_path):
    (file := tmp_path / "hard.json").write_text(json.dumps(hard_programme()))
    with Server(tmp_path / "scenarios", file) as server, visit(browser, server) as she:
        she.choose("Time limit", "1800")
        she.page.click("#run")
        expect(she.status).to_contain_text("Best so far")
        expect(she.page.locator(".running polyline")).to_have_count(2)
        expect(she.page.locator("#schedule [data-bar]")).to_have_count(100)
        she.press("Stop")
        expect(she.status).to_contain_text("The run was interrupted")
        expect(she.page.locator("#schedule[data-editable] [data-bar]")).to_have_count(100)
