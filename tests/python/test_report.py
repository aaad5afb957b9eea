"""Opens reports in headless Chromium, as a reader would."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from conftest import Slipfront
from playwright.sync_api import Browser, Locator, Page, sync_playwright

MARKUP = '</script><script>window.injected=1</script><img src="x.png"><b>&amp; %{x} "é" <!--'
COARSE = ("--set", "mesh.size=1e-2")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "these tests need Chromium on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@contextmanager
def opened(browser: Browser, report: Path) -> Iterator[Page]:
    """The page with every figure drawn. It must log no error and ask for nothing but itself."""
    page = browser.new_page(offline=True)
    complaints: list[str] = []
    requests: list[str] = []
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("console", lambda entry: entry.type == "error" and complaints.append(entry.text))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    page.wait_for_selector("body[data-drawn]", timeout=120_000)
    for figure in page.locator("figure").all():
        assert figure.locator(".trace, .hm image, #scene canvas").count() > 0, figure.locator(
            "h3"
        ).inner_text()
    yield page
    page.close()
    assert complaints == []
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [report.as_uri()]


def figure(page: Page, title: str) -> Locator:
    return page.locator("figure", has=page.get_by_role("heading", name=title, exact=True))


def saved(page: Page, title: str, kind: str) -> bytes:
    with page.expect_download() as download:
        figure(page, title).get_by_role("button", name=kind).click()
    return download.value.path().read_bytes()


def test_the_default_report_is_small_complete_and_true_to_its_tables(
    slipfront: Slipfront, browser: Browser, tmp_path: Path
) -> None:
    run = tmp_path / "run"
    slipfront("run", "--out", run)
    slipfront("report", run)
    assert (run / "report.html").stat().st_size < 10e6
    with opened(browser, run / "report.html") as page:
        assert set(page.locator("h3").all_inner_texts()) >= {
            "Slip rate in space and time",
            "Profiles of slip rate",
            "Profiles of shear traction",
            "Friction against slip rate",
            "Largest and mean slip rate",
            "Mean shear traction",
            "Front speed",
            "Energy budget",
            "Velocity field along x",
        }
        assert "steady state" in figure(page, "Friction against slip rate").inner_text()
        assert figure(page, "Front speed").locator(".annotation").count() == 3

        traction = figure(page, "Mean shear traction")
        assert traction.locator(".xtitle").text_content() == "Time (ms)"
        assert traction.locator(".ytitle").text_content() == "Mean shear traction (MPa)"
        points = traction.locator(".plot").first.evaluate(
            "plot => plot.calcdata[0].map(point => [point.x, point.y])"
        )
        time, drawn = np.transpose(points)
        series = pd.read_parquet(run / "series.parquet")
        expected = np.interp(time * 1e-3, series.time, series.mean_shear_traction)
        assert (time[0], time[-1]) == pytest.approx((0, 3))
        assert drawn * 1e6 == pytest.approx(expected, rel=1e-9)

        assert saved(page, "Slip rate in space and time", "PNG").startswith(b"\x89PNG")


def test_markup_in_a_title_or_a_name_stays_text(
    slipfront: Slipfront, browser: Browser, tmp_path: Path
) -> None:
    text = slipfront("example", "rupture-vws").stdout
    scenario, run = tmp_path / "markup.toml", tmp_path / "run"
    scenario.write_text(f"{text}\n[probe.{json.dumps(MARKUP)}]\nat = [0.2, 0.0]\n", "utf-8")
    slipfront("run", scenario, "--out", run, *COARSE, "--set", f"title={json.dumps(MARKUP)}")
    slipfront("report", run)
    with opened(browser, run / "report.html") as page:
        assert page.title() == page.locator("h1").text_content() == MARKUP
        assert page.evaluate("window.injected") is None
        assert page.locator("img, b").count() == 0
        assert MARKUP in figure(page, "Slip rate").locator(".legendtext").all_text_contents()
        drawing = ElementTree.fromstring(saved(page, "Slip rate", "SVG"))
        # In a saved figure plotly.js turns an entity into its letter, which is still text.
        assert MARKUP.replace("&amp;", "&") in list(drawing.itertext())


def test_runs_of_all_solvers_a_sweep_and_a_benchmark_share_a_page(
    slipfront: Slipfront, browser: Browser, tmp_path: Path
) -> None:
    slipfront("run", "--out", "elements", *COARSE, cwd=tmp_path)
    slipfront("run", "--out", "spectral", *COARSE, "--set", "model.solver=spectral", cwd=tmp_path)
    slipfront("run", "velocity-steps", "--out", "slider", cwd=tmp_path)
    slipfront(
        "sweep", "rupture-vws", "--vary", "mesh.size=2e-2,1e-2", "--out", "sizes", cwd=tmp_path
    )
    slipfront("bench", "--out", "bench", "--repeats", 2, "--steps", 50, *COARSE, cwd=tmp_path)
    folders = ["elements", "spectral", "slider", "sizes", "bench"]
    slipfront("report", *folders, "--out", "all.html", cwd=tmp_path)
    with opened(browser, tmp_path / "all.html") as page:
        legend = figure(page, "Mean shear traction").first.locator(".legendtext")
        assert legend.all_text_contents() == folders[:3]
        swept = figure(page, "Mean slip at the end, against mesh.size")
        assert swept.locator(".scatterlayer .point").count() == 2
        assert figure(page, "Whole step").locator(".barlayer .point").count() >= 4


def test_a_run_in_3d_has_its_maps(slipfront: Slipfront, browser: Browser, tmp_path: Path) -> None:
    slipfront("run", Path(__file__).parents[1] / "suite/runs/solid.toml", "--out", tmp_path)
    slipfront("report", tmp_path)
    with opened(browser, tmp_path / "report.html") as page:
        titles = " ".join(page.locator("h3").all_inner_texts()).lower()
    for title in ("arrival time", "dip slip", "peak slip rate", "moment rate", "ground velocity"):
        assert title in titles


def test_a_network_is_shown_in_3d_with_the_magnitudes_of_each_fault(slipfront, browser, tmp_path):
    keys = ["mesh.size=2000", "mesh.plane.A.dip_size=1250"]
    slipfront("run", "two-faults", "--out", tmp_path / "run", *(f"--set={key}" for key in keys))
    slipfront("report", tmp_path / "run")
    slips = pd.read_parquet(tmp_path / "run/rupture.parquet")["total_slip"]
    with opened(browser, tmp_path / "run/report.html") as page:
        scene = figure(page, "Slip on the network").locator(".plot")
        shown = scene.evaluate("plot => Array.from(plot._fullData[0].intensity)")
        np.testing.assert_allclose(shown, slips)
        legend = figure(page, "Frequency and magnitude").locator(".legendtext")
        assert legend.all_text_contents() == ["all faults", "A", "B"]


def test_an_injection_has_its_section(slipfront, browser, tmp_path):
    slipfront("run", "bp6", "--set=constants.size=200", "--out", tmp_path / "run")
    slipfront("report", tmp_path / "run")
    with opened(browser, tmp_path / "run/report.html") as page:
        assert "slip front" in figure(page, "Fronts").inner_text()
        assert "stored volume" in figure(page, "Balance of volume").inner_text()
        moment = figure(page, "Moment against injected volume")
        assert moment.locator(".xtitle").text_content().startswith("Injected volume")
        assert figure(page, "Pressure of each well").count() == 1
