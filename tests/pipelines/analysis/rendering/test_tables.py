"""Tables in their forms, and on a compiled page."""

import re
import shutil
import subprocess

import pytest

from pipelines.analysis.rendering import LEAST, MOST, SHORT, Marked, Table, show
from pipelines.analysis.stats import Estimate
from pipelines.analysis.studies.shared.appearance import Names

ODD = [
    "Müller-Łódź ąę þ ñ İ í",
    "蚁群",
    "Муравей",
    "ΑΒ αβ τmax",
    "🐜 é́",
    '!` ?` "q" \\input{x} ^~$#%&_',
    "[1]",
    "*",
    "W" * 150,
]
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")


@pytest.mark.parametrize(
    ("value", "text"), [(323_456, "323k"), (1.064e8, "106M"), (999_700, "1M"), (42, "42"), (0, "0"), (5.1e9, "5.1G")]
)
def test_large_counts_are_short(value, text):
    assert show(float(value), SHORT) == text


def test_text_stays_text_in_every_form():
    odd = Table("t", "50% & more", [{"name": "=a|b_<c>\\", "x": Estimate(1.0, 0.5, 2.0)}, {"name": "[1]*", "x": None}])
    assert odd.csv() == "name,x,x low,x high\n'=a|b_<c>\\,1.0,0.5,2.0\n[1]*,,,\n"
    assert "| =a\\|b\\_\\<c\\>\\\\ | 1.0000 [0.5000, 2.0000] |" in odd.markdown()
    assert r"\caption{50\% \& more}\label{tab:t}" in odd.latex() and "{[}1{]}{*} & --" in odd.latex()
    assert r"=a\textbar{}b\_\textless{}c\textgreater{}\textbackslash{} &" in odd.latex()


def test_readers_get_names_marks_and_the_best_in_bold_while_the_csv_stays_plain():
    rows = [
        {"algorithm": "dgibbs, alpha=2", "grid": Marked(-2.0, "worse"), "p": 1.5e-9},
        {"algorithm": "mine", "grid": Marked(3.0, "better"), "p": 0.5},
    ]
    table = Table("t", "", rows, best={"grid": LEAST, "p": MOST}, names=Names({"mine": "My ACO"}))
    assert table.markdown().splitlines()[2:] == [
        "| algorithm | Lattice | p |",
        "| :-- | --: | --: |",
        "| D-Gibbs, α=2 | **-2**† | 1.5e-09 |",
        "| My ACO | 3\\* | **0.5** |",
    ]
    assert r"\textbf{\boldmath $-$2}\rlap{$^{\dagger}$} & 1.5$\cdot10^{-9}$" in table.latex()
    assert table.csv().splitlines()[:2] == ["algorithm,grid,grid verdict,p", '"dgibbs, alpha=2",-2.0,worse,1.5e-09']


def compiled(folder, files, preamble=""):
    """The text of a two-column article with these tables, which must fit it."""
    inputs = "".join(rf"\input{{{file}}}\clearpage " for file in files)
    head = rf"\documentclass[twocolumn]{{article}}\usepackage{{booktabs,graphicx}}{preamble}"
    (folder / "paper.tex").write_text(rf"{head}\begin{{document}}Text.\par {inputs}\end{{document}}")
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper.tex"], cwd=folder, capture_output=True)
    log = (folder / "paper.log").read_text(errors="replace")
    assert done.returncode == 0 and not re.findall("Overfull.*|Float too large.*|Missing character.*", log), log
    return re.findall(r"newlabel\{tab:(.*?)\}", (folder / "paper.aux").read_text())


@needs_latex
@pytest.mark.parametrize("preamble", ["", r"\usepackage[T1]{fontenc}\usepackage{hyperref}"])
def test_awkward_tables_fit_a_two_column_page(tmp_path, preamble):
    wide = {f"class {n}": Marked(Estimate(-12345.6, -23456.7, 34567.8), "better") for n in range(30)}
    tables = [
        Table("odd", " ".join(ODD), [{"name": text, text: 1.0} for text in ODD]),
        Table("wide", "Wide.", [{"algorithm": "a", **wide}] * 30, best=dict.fromkeys(wide, LEAST)),
        Table("long", "Long.", [{"n": n, "why": "a few words " * (n % 20)} for n in range(1500)]),
    ]
    for table in tables:
        (tmp_path / f"{table.name}.tex").write_text(table.latex())
    assert compiled(tmp_path, ["odd", "wide", "long"], preamble) == ["odd", "wide", "long"]


@needs_latex
@pytest.mark.slow
def test_every_table_of_every_study_fits_a_two_column_page(sweep, tmp_path):
    studies = "study=[as_published,readings,modern,ablation,parameters,tuning,ants]"
    small = ["instances=2", "runs=1", "iterations=110", "studies.ants.vary.algo.ants=[5,13]"]
    names = ["+analysis.names.aco_dcop='Żółw 蚁群 & co'", "studies.tuning.vary.algo.alpha=[3]"]
    sweep(studies, *small, *names, config="reproduce", report="tables")
    files = sorted(sweep.out.glob("tables/*.tex"))
    assert len(files) > 50 and compiled(tmp_path, files) == [file.stem for file in files]
