"""The page in headless Chromium."""

import pytest
from playwright.sync_api import expect

import benders
from benders.prototypes import report
from benders.report_parts.graph import Graph, GraphNode
from benders.report_parts.sections import Content, Section
from tests.browser import PATIENCE, chromium
from tests.report.programme import FACILITY, HOSTILE, NAME, VARIANT, programme, result


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page from a file. Afterwards it must have logged nothing, and asked for nothing but itself."""
    context = browser.new_context(viewport={"width": 1280, "height": 900}, offline=True)
    context.set_default_timeout(PATIENCE)
    page, file, noise, requests = context.new_page(), tmp_path / "plan.html", [], []
    page.on("console", lambda message: noise.append(message.text))
    page.on("pageerror", lambda error: noise.append(str(error)))
    page.on("dialog", lambda dialog: (noise.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))

    def visit(html):
        file.write_text(html, encoding="utf-8")
        page.goto(file.as_uri())
        return page

    yield visit
    context.close()
    assert noise == []
    assert requests == [file.as_uri()]


def facility_load(page):
    return page.locator(".level").last.locator(".step")


def bar(page, name):
    return page.locator(".bar.solid").filter(has_text=name)


def test_hovering_shows_details_and_markup_in_names_stays_text(visit):
    page = visit(result().plot().html)
    expect(page.locator("#tip")).to_be_hidden()
    bar(page, HOSTILE).hover()
    expect(page.locator("#tip")).to_be_visible()
    cells = page.locator("#tip > *").all_inner_texts()
    assert cells[:7] == [HOSTILE, "Prototype", f"P1 ({VARIANT})", "Starts", "2027-01-07", "Ends", "2027-01-14"]
    assert page.title() == NAME
    text = page.locator("body").inner_text()
    assert all(name in text for name in (HOSTILE, VARIANT, FACILITY, NAME, "<u>engine", "<s>diesel"))
    assert (page.locator("script").count(), page.locator("img, u, s, #tip b, .bar b").count()) == (1, 0)
    facility_load(page).nth(1).hover()
    expect(page.locator("#tip")).to_contain_text(f"2 of 2Tests{HOSTILE}, Brakes")
    page.locator("h1").hover()
    expect(page.locator("#tip")).to_be_hidden()


def test_marks_line_up_at_any_zoom(visit):
    page = visit(result().plot().html)
    for zoom in (1, 2):
        lane = page.locator(".lane").first.bounding_box()
        day = lane["width"] / int(page.locator(".timeline").first.get_attribute("data-axis").split()[1])
        marks = [bar(page, "Brakes"), page.locator(".bar.late"), facility_load(page).nth(1)]
        boxes = [mark.bounding_box() for mark in marks]
        days = [value / day for box in boxes for value in (box["x"] - lane["x"], box["width"])]
        assert days == pytest.approx([5, 10, 12, 3, 5, 3], abs=0.05)
        assert (lane["width"] > 1280) == (zoom == 2)
        page.get_by_label("Zoom in").first.click()
    page.get_by_role("button", name="Fit").first.click()
    assert page.locator(".lane").first.bounding_box()["width"] < 1280


def test_search_keeps_the_rows_that_match_but_print_has_them_all(visit):
    page = visit(result().plot().html)
    page.get_by_role("searchbox").fill(" bRAK")
    expect(page.locator("output")).to_have_text("1 found")
    expect(bar(page, HOSTILE)).to_be_hidden()
    page.keyboard.press("Enter")
    expect(page.locator("#tip")).to_contain_text("missed by 3 working days")
    page.emulate_media(media="print")
    expect(bar(page, HOSTILE)).to_be_visible()
    expect(page.get_by_role("searchbox")).to_be_hidden()


def test_a_large_fleet_can_be_seen_at_once(visit):
    tests = [{"id": f"T{slot}", "duration": 9} for slot in range(1, 131)]
    instance = benders.from_dict({"kind": "prototypes", "variants": [{"id": "V"}], "tests": tests})
    fleet = [{"slot": slot, "variant": "V", "tests": [{"id": f"T{slot}", "start": slot}]} for slot in range(1, 131)]
    page = visit(benders.Result.from_dict({"prototypes": fleet}, instance).plot().html)
    hidden = "view => view.scrollHeight - view.clientHeight"
    assert page.locator(".window").first.evaluate(hidden) > 2000
    page.get_by_role("button", name="All 130 rows").click()
    assert page.locator(".window").first.evaluate(hidden) < 20
    bar(page, "T130").hover()
    expect(page.locator("#tip strong")).to_have_text("T130")


def test_a_notebook_shows_the_same_page_in_a_frame(visit):
    page = visit(f'<!DOCTYPE html><meta charset="utf-8"><h1>Notebook</h1>{result()._repr_html_()}')
    frame = page.frame_locator("iframe")
    frame.get_by_role("searchbox").fill(HOSTILE)
    frame.get_by_role("searchbox").press("Enter")
    expect(frame.locator("output")).to_have_text("1 of 1")
    assert page.locator("h1").all_inner_texts() == ["Notebook"]


def test_a_graph_shows_names_as_text(visit, monkeypatch):
    graph = Graph([GraphNode(HOSTILE, VARIANT, details={"Chance": 0.9}), GraphNode("B")], [(HOSTILE, "B")])
    monkeypatch.setattr(report, "content", lambda *_: Content(sections=[Section("Order", [graph])]))
    page = visit(result(programme()).plot().html)
    page.locator(".node").first.hover()
    assert page.locator("#tip > *").all_inner_texts() == [HOSTILE, "Chance", "0.9"]
    assert page.locator(".node text").first.text_content() == HOSTILE
