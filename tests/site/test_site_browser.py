"""The report's pages in a real browser, opened from their folder."""

import re

import pytest
from playwright.sync_api import expect, sync_playwright
from test_browser import BROWSER, pytestmark  # noqa: F401 (the mark skips these tests too)
from test_report import dead_links, no_kernel, notebook  # noqa: F401 (a fixture)

from plantcap.site import findings, library

HANG = 300_000  # milliseconds; a guard, which no pace of a machine should reach
PHONE, A4 = 390, 688  # CSS pixels; the paper's is without its margins
CUT_OFF = "all => all.filter(one => one.scrollWidth > one.clientWidth).map(one => one.ariaLabel)"
EXPLORER = """
from plantcap import InputError
from plantcap.presentation import axes, explore

def plot(slope=3, height=0.5, word="<b>"):
    if slope == 5:
        raise InputError("too <i>steep")
    ax = axes(word, "x", "y", ylim=(0, 6))
    ax.plot([height, height + slope])
    return ax

tries = [{"slope": 2, "height": 0.3}]
explore(plot, suggestions=tries, slope=(2, 5), height=(0.3, 0.5, 0.1), word=["it's", "<b>"])
"""


@pytest.fixture
def page():
    """A page that fails the test if it has a script error, or asks for anything but a file."""
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=BROWSER, args=quiet, timeout=HANG)
        opened, faults = browser.new_page(offline=True), []
        opened.set_default_timeout(HANG)
        expect.set_options(timeout=HANG)
        opened.on("pageerror", lambda error: faults.append(error))
        opened.on("requestfailed", lambda r: "ABORTED" in r.failure or faults.append(r.url))
        yield opened
        browser.close()
    assert faults == []


def test_sliders_move_without_jupyter(cli, tmp_path, page):
    path, out = notebook(tmp_path / "a #1.ipynb", EXPLORER), tmp_path / "site"
    assert cli("reproduce", path, "--sliders", "--out", out)[0] == 0
    assert "frames+json" not in (out / path.name).read_text(encoding="utf-8")
    page.goto((out / "a #1.html").as_uri())
    picture, readouts = page.locator(".sliders img"), page.locator(".sliders output")
    slope, height = page.get_by_role("slider").all()
    tries, word = page.get_by_role("combobox").all()

    def seen():
        picture.evaluate("image => image.decode()")
        return picture.screenshot()

    pictures = [seen()]
    expect(readouts).to_have_text(["3", "0.5"])
    slope.press("ArrowRight")
    expect(readouts).to_have_text(["4", "0.5"])
    pictures.append(seen())
    slope.press("End")
    expect(page.get_by_text("too <i>steep", exact=True).last).to_be_visible()
    expect(picture).to_be_hidden()
    height.press("ArrowLeft")
    expect(readouts).to_have_text(["3", "0.4"])
    pictures.append(seen())
    word.select_option(label="it's")
    expect(readouts).to_have_text(["3", "0.5"])
    pictures.append(seen())
    word.select_option(label="<b>")
    assert len(set(pictures)) == 4 and seen() == pictures[0]
    tries.select_option(index=1)
    expect(readouts).to_have_text(["2", "0.3"])
    pictures.append(seen())
    slope.press("End")
    slope.press("ArrowLeft")
    expect(readouts).to_have_text(["4", "0.3"])  # from the choice, and not from the defaults
    expect(tries).to_have_value("0")
    assert len({*pictures, seen()}) == 6
    page.set_viewport_size({"width": PHONE, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE

    assert cli("reproduce", notebook(path), "--out", out)[0] == 0
    assert not list(out.glob("sliders/*/*")) and b"<script" not in (out / "a #1.html").read_bytes()


def search(page, query):
    page.get_by_role("searchbox").fill(query)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    return page.locator("#results a")


@pytest.mark.usefixtures("no_kernel")
def test_search(cli, tmp_path, page):
    text = "## Plants and plants\n\nA plant, a CUE.\n\n## Red voles\n\n## Voles that are red"
    own = notebook(tmp_path / "a.ipynb", text=text)
    assert cli("reproduce", own, "glossary", "--out", tmp_path)[0] == 0
    page.goto((tmp_path / "index.html").as_uri())
    terms = {"CUE": "CUE", "MLEs": "MLE", "Pathak": "Pathak's estimator", "plants": "Plant$"}
    terms |= {"rmse": "RMSE", "s.d.": "Standard deviation", "sd": "Standard deviation"}
    terms |= {"standard errors": "Standard error", "trap shy": "Trap-happy", "biases": "Bias"}
    terms |= {"capture histories": "Capture history", "likelihood": "Likelihood$"}
    for query, term in terms.items():
        first = search(page, query).first
        assert re.match(f"Glossary › {term}", first.inner_text()), query
    first.click()
    expect(page.get_by_role("heading", name="Likelihood", exact=True)).to_be_in_viewport()
    assert search(page, "red vole").count() == 2
    assert search(page, '"red vole"').all_inner_texts() == ["A title › Red voles"]
    page.get_by_role("navigation", name="Site").get_by_text("Glossary").click()
    expect(page.get_by_role("heading", name="Glossary")).to_be_visible()


@pytest.mark.usefixtures("no_kernel")
def test_every_page_in_turn_fits_a_phone_and_paper(cli, tmp_path, page):
    assert cli("reproduce", "--out", tmp_path)[0] == 0 and dead_links(tmp_path) == []
    page.goto((tmp_path / "index.html").as_uri())
    expect(page.locator(".finding img")).to_have_count(len(findings.listed()))
    page.locator(".finding p a").first.click()
    expect(page.locator(":target")).to_contain_text("✓")
    expect(page.locator(":target")).to_be_in_viewport()
    page.goto((tmp_path / "index.html").as_uri())
    for name in [*(path.stem for path in library.bundled()), "errata", "figures", ""]:
        page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
        for media, width in (("print", A4), ("screen", PHONE)):
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") == width, (page.url, media)
        assert page.locator(".formula").evaluate_all(CUT_OFF) == [], page.url
        if name:
            page.locator("a[rel=next]").click()
            page.wait_for_url(re.compile(f"/{name}.html$"))
            if "glossary" not in name:
                expect(page.locator(".contents a").first).to_be_visible()
