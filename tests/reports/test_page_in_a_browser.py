"""The page in Chromium, used as a reader would. No test may log an error or ask a network for anything."""

import shutil

import pandas as pd
import pytest

from made_up.devices import feeders, with_coordinates
from relplan.reports import write_report
from relplan.studies import Study

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
MARKUP = "</script><img src=x onerror=alert(1)>"

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on the PATH")


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    study = with_coordinates(feeders(2, 250, ties=1))
    study["system"]["sections"][300]["section"] = MARKUP
    study["system"]["loads"][-1]["address"] = "Rua São João, 12"
    study["system"]["loads"] = pd.DataFrame(study["system"]["loads"])
    result = Study(study).evaluate({"recloser": [MARKUP], "switch": ["40", "60"], "tie": ["T0"]})
    return write_report(result, tmp_path_factory.mktemp("network"), language="pt")[0], result


@pytest.fixture
def visit(browser):
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    troubles = []
    page.on("console", lambda message: message.type in ("error", "warning") and troubles.append(message.text))
    page.on("pageerror", troubles.append)
    page.on("request", lambda request: request.is_navigation_request() or troubles.append(request.url))

    def opened(path):
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        return page

    yield opened
    page.close()
    assert troubles == []


def drawn(page):
    """The map's pixels, once it has been drawn again."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.locator(".view canvas").evaluate("(canvas) => canvas.toDataURL()")


def test_the_map_zooms_pans_finds_names_and_colors(visit, network):
    page = visit(network[0])
    canvas = page.locator(".view canvas")
    tip = page.locator(".tip")

    def view():
        return canvas.evaluate("(canvas) => ({ ...d3.zoomTransform(canvas) })")

    canvas.hover()
    whole = view()
    page.mouse.wheel(0, -500)
    page.wait_for_function("(k) => d3.zoomTransform(document.querySelector('.view canvas')).k > k", arg=whole["k"])
    zoomed = view()
    canvas.drag_to(canvas, source_position={"x": 300, "y": 100}, target_position={"x": 380, "y": 100})
    assert view()["x"] == pytest.approx(zoomed["x"] + 80)

    page.fill(".map input", MARKUP)
    page.press(".map input", "Enter")
    assert f"Trecho: {MARKUP}" in tip.inner_text()
    page.press(".map input", "Enter")
    assert f"Religador a instalar: {MARKUP}" in tip.inner_text()
    canvas.hover()  # its middle, where the thing that was found is
    assert MARKUP in tip.inner_text()
    page.fill(".map input", "no such id")
    page.press(".map input", "Enter")
    assert page.inner_text(".map output") == "Não há nada com esse código."

    page.click(".map [name=whole]")
    assert view() == pytest.approx(whole)
    pictures = {drawn(page)}
    for shading in (1, 2):
        page.select_option(".map select", index=shading)
        pictures.add(drawn(page))
    assert len(pictures) == 3

    page.emulate_media(media="print")
    assert (canvas.is_visible(), page.locator(".on-paper svg").first.is_visible()) == (False, True)


def test_a_long_table_is_whole_and_can_be_searched(visit, network):
    path, result = network
    loads = result.tables["load_points"]
    table = visit(path).locator("figure.searchable", has_text="Pontos de carga")
    assert table.locator("tbody tr").count() < len(loads)
    table.locator("input").fill("sao joao")
    assert table.locator("tbody td:first-child").all_inner_texts() == [loads["load"].iat[-1]]

    table.locator("input").fill("")
    table.locator(".scroll").evaluate("(box) => box.scrollTo(0, box.scrollHeight)")
    table.get_by_text(f"{len(loads)} de {len(loads)} linhas").wait_for()
    assert sorted(table.locator("tbody td:first-child").all_inner_texts()) == sorted(loads["load"])


def test_a_click_on_the_front_shows_that_plan(visit, tmp_path):
    result = Study.load("spares-132", {"objectives": ["investment_cost", "eens_mwh"], "options.max.spare": 2}).run()
    page = visit(write_report(result, tmp_path)[0])
    assert page.inner_text("#picked-line").endswith("(the knee)")
    page.locator('g[id*="-front-"] use').nth(3).click(force=True)
    assert result.front[3]["plan"] != result.plan
    assert str(result.front[3]["plan"]["spare"]) in page.inner_text("#picked-plan")
