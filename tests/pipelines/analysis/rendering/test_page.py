"""The report's page and the figures' files."""

import json
import os
import re
import shutil
import subprocess

import pytest
from PIL import Image

import pipelines
from pipelines.analysis.studies.shared.appearance import Palette
from tests.pipelines.support import in_process

pytestmark = pytest.mark.slow
SMALL = [
    "study=versus",
    "algo=dsa",
    "problem.agents=12",
    "problem.density=0.4",
    "iterations=40",
    "instances=7",
    "runs=1",
]
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
MEASURE = """<body><iframe src="report.html" width="%d" onload="
const page = this.contentDocument;
page.querySelectorAll('details').forEach(each => each.open = true);
document.body.textContent = JSON.stringify([
  page.documentElement.scrollWidth - page.documentElement.clientWidth,
  [...page.images].map(image => image.naturalWidth)])"></iframe>"""


def text_of(out):
    return re.sub(r"base64,[^\"]*", "", (out / "report.html").read_text())


def test_it_opens_with_findings_and_shows_its_command_and_settings(tmp_path, monkeypatch):
    in_process(monkeypatch)
    names = ["+algo.display_name='<My> DSA'", "+analysis.names.random_sparse=Thin"]
    results = pipelines.run(*SMALL, "algo.p=0.25", *names, out=tmp_path)
    page = text_of(tmp_path)
    gain = results.tables["versus-random_sparse-tests"].at[0, "improvement (%)"]
    opening = page[: page.index("<figure>")]
    assert "Against the strongest rival, &lt;My&gt; DSA is" in opening and f"Thin ({gain:+.2f}% on ACO_DCOP" in opening
    assert f"python -m pipelines.sweep {' '.join(SMALL)} algo.p=0.25" in page and "variant=C; p=0.25" in page
    assert results.tables["versus-results"]["algorithm"].tolist() == ["dsa", "aco_dcop_paper"]
    for ending, points in ((".pdf", 504), ("-1col.pdf", 237.6)):
        pdf = (tmp_path / f"figures/versus-random_sparse-anytime{ending}").read_bytes()
        assert float(re.search(rb"MediaBox \[ 0 0 (\S+)", pdf)[1]) == pytest.approx(points)
        assert b"/FontFile2" in pdf and b"/Type3" not in pdf


@pytest.mark.parametrize("kinds", ["[csv,md,tex,png,pdf]", "[tex]", "[]"])
def test_it_links_to_the_files_that_are_there(sweep, kinds):
    sweep(*SMALL, f"analysis.files={kinds}", report=True)
    page = text_of(sweep.out)
    links = set(re.findall(r'href="([^"]*)"', page))
    files = {
        str(file.relative_to(sweep.out)) for folder in ("tables", "figures") for file in sweep.out.glob(f"{folder}/*")
    }
    assert {link for link in links if link[0] != "#"} == files - {"tables/instances.csv"}
    assert all(f'id="{link[1:]}"' in page for link in links if link[0] == "#") and page.count("<img") == 3


def test_many_algorithms_differ_in_more_than_colour():
    palette = Palette()
    styles = [palette(label) for label in ["aco_plus", "aco_dcop", "aco_dcsp", "dsa", "maxsum", *"abcdefghijk"]]
    assert len({(style["linestyle"], style["marker"]) for style in styles}) == 16


@pytest.mark.skipif(not BROWSER, reason="needs Chromium")
def test_a_browser_shows_every_figure_and_the_page_never_scrolls_sideways(sweep, tmp_path):
    sweep(*SMALL, f"+analysis.names.dsa={'x' * 90}", report=True)
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += ["--allow-file-access-from-files", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    for width in (360, 1280):
        (sweep.out / "frame.html").write_text(MEASURE % width)
        command = [BROWSER, *flags, "--dump-dom", (sweep.out / "frame.html").as_uri()]
        shown = subprocess.run(command, capture_output=True, text=True, timeout=300).stdout
        pixels = Image.open(next(sweep.out.glob("figures/*.png"))).width
        assert json.loads(re.search("<body>(.*)</body>", shown)[1]) == [0, [pixels] * 3]
