"""The "Field study" page in JupyterLab, on loopback: uploads, controls and servers' limits."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect
from test_browser import PATIENCE, lab, page, pytestmark, run_all  # noqa: F401 (fixtures, a mark)

from plantcap.site import library

# ruff: file-ignore[redefined-while-unused]


@pytest.fixture
def plain_lab(tmp_path):
    """The address and token of a JupyterLab with its default limit of 10 MiB."""
    library.copy_to(tmp_path / "mine")
    folders = {f"JUPYTER_{name}_DIR": str(tmp_path / name.lower()) for name in ("CONFIG", "DATA")}
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port, token = probe.getsockname()[1], os.urandom(16).hex()
    flags = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    flags += ["--ServerApp.port_retries=0", "--LabApp.extension_manager=readonly"]
    flags += ["--LabApp.news_url=", f"--ServerApp.root_dir={tmp_path / 'mine'}"]
    log = tmp_path / "log"
    with log.open("w", encoding="utf-8") as file:
        variables = os.environ | folders | {"PATH": path, "JUPYTER_TOKEN": token}
        command = [sys.executable, "-m", "jupyterlab", *flags]
        server = subprocess.Popen(command, stderr=file, env=variables)
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while "is running at" not in (text := log.read_text(encoding="utf-8")):
            assert server.poll() is None and time.monotonic() < deadline, text
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}", token
    finally:
        server.terminate()
        server.wait(60)


@pytest.fixture
def large(tmp_path):
    """12 MB, in which 1,600 individuals were seen."""
    rows = [f"{ch},{'x' * 7500}" for ch in ["10"] * 700 + ["01"] * 600 + ["11"] * 300]
    (tmp_path / "large.csv").write_text("\n".join(["ch,remark", *rows]), encoding="utf-8")
    return tmp_path / "large.csv"


def opened(page, server):
    address, token = server
    page.goto(f"{address}/lab/tree/{library.FIELD_STUDY}?token={token}")
    run_all(page, "Field study")
    report = page.locator(".plantcap-page")
    expect(report).to_contain_text("The answer for simulated_matrix.csv")
    return report


def upload(page, path):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload a file").click()
    chooser.value.set_files(path)


def outputs(page, text):
    return page.locator(".jp-OutputArea-output", has_text=text)


def test_an_upload_drives_the_whole_page(lab, page, examples, large):
    report = opened(page, lab)
    upload(page, examples / "simulated_log.csv")
    expect(report).to_contain_text("No answer")
    expect(report).not_to_contain_text("--")
    for stale in ("There were", "simulated_matrix", "was estimated with"):
        expect(outputs(page, stale)).to_have_count(0)
    expect(page.locator(".jp-CodeCell", has=report).locator("img")).to_have_count(0)
    page.get_by_label("plants", exact=True).fill("15")
    page.keyboard.press("Enter")
    expect(report).to_contain_text("The answer for simulated_log.csv")
    page.get_by_label("no-response").check()
    expect(report).to_contain_text("assume: no-response")
    page.get_by_label("plants", exact=True).fill("0")
    page.keyboard.press("Enter")
    expect(report).to_contain_text("No answer")

    upload(page, large)
    expect(report).to_contain_text("1,600 individuals seen")
    expect(outputs(page, "was estimated with").locator("visible=true")).to_have_count(1)
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)


def test_a_dropped_upload_leaves_no_answer_and_a_working_page(plain_lab, page, examples, large):
    report = opened(page, plain_lab)
    box = page.get_by_label("or a path").element_handle()
    # The server cuts the connection, and what is sent before the next one opens is lost.
    with page.expect_websocket(lambda connection: "/channels" in connection.url):
        upload(page, large)
    expect(report).to_contain_text("Receiving large.csv")
    expect(outputs(page, "There were")).to_have_count(0)
    expect(page.get_by_role("contentinfo")).to_contain_text("| Idle")
    expect(page.get_by_role("button", name="Upload a file")).to_contain_text("(0)")
    box.fill(str(large))  # the same box, or a new button would wipe what is being typed
    page.keyboard.press("Enter")
    expect(report).to_contain_text("1,600 individuals seen")
    upload(page, examples / "simulated_removal.csv")
    expect(report).to_contain_text("The answer for simulated_removal.csv")


def test_a_result_can_be_kept_and_never_passes_for_another(lab, page, examples, tmp_path):
    report = opened(page, lab)
    upload(page, examples / "simulated_log.csv")
    expect(report).to_contain_text("No answer")
    page.get_by_label("plants", exact=True).fill("15")
    page.keyboard.press("Enter")
    expect(report).to_contain_text("The answer for simulated_log.csv")
    for what, inside in [
        ("report", "simulated_log"),
        ("CSV", "estimate"),
        ("recipe", "plants = 15"),
    ]:
        with page.expect_download() as download:
            page.get_by_role("link", name=f"Download the {what}").click()
        assert inside in download.value.path().read_text(encoding="utf-8")

    upload(page, examples / "simulated_schnabel.csv")
    expect(report).to_contain_text("The answer for simulated_schnabel.csv")
    expect(report).not_to_contain_text("plants: 15")
    expect(page.get_by_text("Settings for an earlier file were cleared")).to_be_visible()

    page.keyboard.press("Escape")
    with page.expect_response(lambda r: r.request.method == "PUT" and "/contents/" in r.url):
        page.keyboard.press("Control+s")
    saved = library.load(tmp_path / "mine" / library.FIELD_STUDY)
    kept = str([cell.get("outputs") for cell in saved.cells])
    assert "answer for simulated_schnabel.csv" in kept and "answer for simulated_matrix" not in kept

    page.reload()
    expect(page.get_by_text("This is a saved copy")).to_be_visible()
    expect(page.get_by_text("model not found")).to_have_count(0)
    run_all(page, "Field study")
    upload(page, examples / "simulated_removal.csv")
    expect(report).to_contain_text("The answer for simulated_removal.csv")


def test_menus_read_a_crew_s_file_and_no_download_is_out_of_date(lab, page, examples):
    report = opened(page, lab)
    upload(page, examples / "simulated_crew.csv")
    expect(report).to_contain_text("the headers do not say")
    page.get_by_label("tag", exact=True).select_option(index=3)
    page.get_by_label("occasion", exact=True).select_option(index=1)
    expect(report).to_contain_text("6 occasions, 46 individuals seen")
    label = page.locator("label", has_text="keep rows where")
    assert label.evaluate("label => label.scrollWidth <= label.clientWidth")

    names = []
    page.on("download", lambda download: names.append(download.suggested_filename))
    link = page.get_by_role("link", name="Download the CSV")
    page.get_by_label("keep rows where").press_sequentially("Sex=F")
    link.click()
    expect(report).to_contain_text("The answer for simulated_crew.csv, where Sex=F")
    with page.expect_download():
        link.click()
    assert set(names) == {"simulated_crew_where_Sex=F_estimate.csv"}
