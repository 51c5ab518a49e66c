"""JupyterLab in a real browser, on loopback."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect, sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
BROWSER = os.environ.get("PLANTCAP_BROWSER") or next(filter(None, map(shutil.which, NAMES)), None)
PATIENCE = 600_000  # milliseconds; only a guard against a hang

NO_BROWSER = "no Chromium found; install it, or set PLANTCAP_BROWSER to its path"
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not BROWSER, reason=NO_BROWSER)]


@pytest.fixture
def lab(tmp_path, broken_kernel):
    """The address and token of a running `plantcap lab`."""
    (tmp_path / "config").mkdir()
    (tmp_path / "config/jupyter_server_config.json").write_text(
        '{"LabApp": {"extension_manager": "readonly"}}',  # so that nothing asks the network
        encoding="utf-8",
    )
    folders = {f"JUPYTER_{name}_DIR": str(tmp_path / name.lower()) for name in ("CONFIG", "DATA")}
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = ["-m", "plantcap", "lab", tmp_path / "mine", "--no-browser", "--port", str(port)]
    log = tmp_path / "log"
    with log.open("w", encoding="utf-8") as file:
        server = subprocess.Popen([sys.executable, *command], stderr=file, env=os.environ | folders)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        address = re.compile(r"(http://127.0.0.1:\d+)\S*token=(\w+)")
        while not (found := address.search(text := log.read_text(encoding="utf-8"))):
            assert server.poll() is None and time.monotonic() < deadline, text
            time.sleep(0.2)
        yield found.groups()
    finally:
        server.terminate()
        server.wait(PATIENCE / 1000)


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=BROWSER, args=quiet)
        # Tall, since JupyterLab draws only the cells that are in view.
        opened = browser.new_page(viewport={"width": 1300, "height": 9000})
        opened.set_default_timeout(PATIENCE)
        expect.set_options(timeout=PATIENCE)
        yield opened
        browser.close()


def run_all(page, title):
    expect(page.get_by_role("heading", name=title)).to_be_visible()
    # Until the kernel is attached, running a cell only clears it.
    expect(page.locator(".jp-Toolbar-kernelName:visible")).to_contain_text("Python")
    expect(page.get_by_role("contentinfo")).to_contain_text("| Idle")
    # With the saved outputs cleared, only this run can number the last cell.
    last_prompt = page.locator(".jp-CodeCell .jp-InputArea-prompt").last
    page.get_by_role("menuitem", name="Edit", exact=True).click()
    page.locator(".lm-Menu [data-command='editmenu:clear-all']").click()
    expect(last_prompt).not_to_contain_text(re.compile(r"\d"))
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
    expect(last_prompt).to_contain_text(re.compile(r"\d"))
    expect(page.get_by_role("contentinfo")).to_contain_text("| Idle")  # folded cells may follow
    page.locator(".jp-WindowedPanel-outer:visible").evaluate("panel => panel.scrollTo(0, 0)")


def test_a_slider(lab, page):
    address, token = lab
    assert page.request.get(f"{address}/api/contents").status == 403
    page.goto(f"{address}/?token={token}")
    run_all(page, "Start here")
    picture = page.locator("img.widget-image")
    expect(picture).to_have_count(1)
    before, source = picture.screenshot(), picture.get_attribute("src")
    page.locator(".widget-slider", has_text="distinct").locator(".noUi-base").click()
    expect(picture).not_to_have_attribute("src", source)
    assert picture.screenshot() != before
    expect(picture).to_have_count(1)
    box = page.locator(".widget-text input[type=number]").first
    was = box.input_value()
    box.fill("500")
    box.press("Enter")
    expect(page.get_by_text("so 500 was not used")).to_be_visible()
    expect(box).to_have_value(was)
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)


def test_an_exercise_answers_back_and_its_solution_stays_closed(lab, page):
    address, token = lab
    page.goto(f"{address}/lab/tree/01_pond.ipynb?token={token}")
    run_all(page, "The pond: counting")
    expect(page.get_by_text("Jupyter news")).to_have_count(0)
    expect(page.get_by_text("# Solution 1").locator("visible=true")).to_have_count(1)
    for secret in ("exercise_1.solution", "where the quick sum gives", "That is the quick sum"):
        expect(page.get_by_text(secret).locator("visible=true")).to_have_count(0)
    stub = page.locator(".jp-CodeCell", has_text="exercise_1.check")
    expect(stub).to_contain_text("Your turn")
    for answer, reply in (("9 / 4 * 12", "Not yet. That is the quick sum"), ("24", "Right")):
        stub.locator(".cm-content").fill(f"exercise_1.check({answer})")
        page.keyboard.press("Control+Enter")
        expect(stub).to_contain_text(reply)
    page.get_by_text("# Solution 1").locator("visible=true").click()
    expect(page.get_by_text("exercise_1.solution").locator("visible=true")).to_have_count(1)
