import itertools
import subprocess
import sys
from math import inf
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_hex

import acodcop
from acodcop import InputError, Model, Problem
from acodcop.drawing.marks import marks

VIOLATED, COSTLY = "#d55e00", "#0072b2"
NAMES = ["$a_{$", "<b>&", "c\\x\0", "d"]
ZEROS = dict.fromkeys(NAMES, 0)


def small():
    a, b, c, d = NAMES
    model = Model.from_graph(nx.empty_graph(NAMES), [0, "$1$"])
    model.constraint([a, b], lambda a, b: a != b, hard=True)
    model.constraint([b, c, d], lambda b, c, d: 17 if b == c == d else 1)
    model.constraint([a, d], [[50, 60], [60, 60]])
    model.constraint(c, [4.5, 0])
    return model.build()


def boxes(figure, count):
    return figure.axes[0].texts[:count]


def lines(figure, colour, names):
    """The lines of this colour, each as the variables at its ends; a square is "factor"."""
    at = {tuple(box.get_position()): name for box, name in zip(boxes(figure, len(names)), names, strict=True)}
    drawn = [each for each in figure.axes[0].collections if to_hex(each.get_color()[0]) == colour]
    return sorted(
        sorted(at.get(tuple(end), "factor") for end in line) for each in drawn for line in each.get_segments()
    )


def test_the_picture_shows_the_graph_the_values_and_the_marks():
    a, b, c, d = NAMES
    figure, spokes = acodcop.draw(small(), assignment=ZEROS), [[name, "factor"] for name in (b, c, d)]
    assert lines(figure, "#666666", NAMES) == sorted([[a, b], [a, d], *spokes])
    assert (lines(figure, VIOLATED, NAMES), lines(figure, COSTLY, NAMES)) == ([[a, b]], spokes)
    assert [text.get_text() for text in figure.axes[0].texts[3:]] == ["d\n0", "17", "4.5"]
    assert [to_hex(box.get_bbox_patch().get_edgecolor()) == COSTLY for box in boxes(figure, 4)] == [0, 0, 1, 0]
    assert "1 violated, and cost 71.5" in figure.get_suptitle()


@pytest.mark.parametrize("sign", [1, -1])
def test_the_costliest_are_the_five_worst_that_could_be_better(sign):
    paid = [3, 9, inf, 1, 7, 8, 2, 4]
    unary = [[sign * cost, 0] for cost in paid] + [[sign * 99, sign * 100]]
    violated, costliest = marks(Problem.from_tables([2] * 9, [], [], unary=unary, maximize=sign < 0), [0] * 9)
    assert [mark.scope for mark in violated] == [(2,)]
    assert [(*mark.scope, sign * mark.cost) for mark in costliest] == [(1, 9), (5, 8), (4, 7), (7, 4), (0, 3)]


def test_equally_costly_conflicts_are_all_marked_and_colours_are_their_own():
    graph = nx.path_graph(9)
    colouring = dict.fromkeys(graph, "red") | {8: "Green"}
    figure = acodcop.draw(Model.from_graph(graph, ["Green", "red"], np.eye(2)).build(), assignment=colouring)
    assert lines(figure, COSTLY, "012345678") == [[str(i), str(i + 1)] for i in range(7)]
    assert [np.argmax(box.get_bbox_patch().get_facecolor()[:3]) for box in boxes(figure, 9)] == [0] * 8 + [1]


def test_a_solution_that_fails_only_the_bound_is_called_infeasible():
    figure = acodcop.draw(Problem.from_tables([1], [], [], unary=[[5]], bound=5), assignment=[0])
    assert figure.get_suptitle().endswith("infeasible: cost 5, but the bound is 5")


@pytest.mark.parametrize(
    "graph",
    [
        nx.path_graph(2),
        nx.path_graph(150),
        nx.star_graph(80),
        nx.complete_graph(35),
        nx.gnm_random_graph(120, 70, seed=1),
        nx.relabel_nodes(nx.petersen_graph(), lambda i: f"{'a long name ' * 5}{i}"),
    ],
    ids=str,
)
def test_labels_are_distinct_on_the_page_and_apart(graph):
    model = Model.from_graph(graph, range(2), np.eye(2))
    for _ in range(3 * (len(graph) > 2)):
        model.constraint(list(graph)[:3], lambda *values: sum(values))
    figure = acodcop.draw(model.build(), assignment=[0] * len(graph), view="graph")
    figure.draw_without_rendering()
    extents = [box.get_bbox_patch().get_window_extent() for box in boxes(figure, len(graph))]
    assert len({box.get_text() for box in boxes(figure, len(graph))}) == len(graph)
    assert not any(first.overlaps(second) for first, second in itertools.combinations(extents, 2))
    assert all(figure.bbox.contains(*corner) for extent in extents for corner in extent.corners())
    assert max(figure.get_size_inches()) < 30


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("SVG", b"<?xml")])
def test_the_file_does_not_depend_on_the_date_or_the_users_style(tmp_path, monkeypatch, kind, start):
    first, second = tmp_path / f"first.{kind}", tmp_path / f"second.{kind}"
    acodcop.draw(small(), first, assignment=ZEROS)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "savefig.bbox": "tight"}):
        before = matplotlib.rcParams.copy()
        acodcop.draw(small(), second, assignment=[0] * 4)
        assert dict.__eq__(matplotlib.rcParams, before)
    assert first.read_bytes() == second.read_bytes() and first.read_bytes().startswith(start)


def test_names_stay_text(tmp_path):
    figure = acodcop.draw(small(), tmp_path / "a.svg", assignment=[1] * 4)
    texts = {each.text for each in ElementTree.parse(tmp_path / "a.svg").findall(".//{*}text")}
    assert texts >= {"$a_{$", "<b>&", "c\\x\ufffd", "$1$"}
    figure.savefig(tmp_path / "own.png")  # outside our style, where $a_{$ would be bad mathtext


def test_letters_that_no_font_has_get_one_warning(tmp_path, monkeypatch):
    manager = matplotlib.font_manager.fontManager
    monkeypatch.setattr(manager, "ttflist", [font for font in manager.ttflist if font.name == "DejaVu Sans"])
    with pytest.warns(UserWarning) as caught:
        acodcop.draw(Problem.from_tables([1, 1], [], [], names=["会议", "Жé"]), tmp_path / "a.png")
    assert [str(each.message).partition(";")[0] for each in caught] == ["no installed font has 会议"]


def test_matplotlib_is_loaded_only_to_draw_and_pyplot_never(tmp_path):
    script = f"""
import sys, acodcop
assert "numpy" not in sys.modules
import acodcop.cli
model = acodcop.Model()
model.variable("a", [1])
assert not {{"matplotlib", "networkx"}} & set(sys.modules)
acodcop.draw(model.build(), {str(tmp_path / "a.png")!r})
assert "matplotlib.pyplot" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_refusals_lose_nothing(tmp_path):
    (mine := tmp_path / "mine.png").write_text("mine")
    (tmp_path / "folder.png").mkdir()
    for arguments, options, message in [
        ((small(), mine), {}, "force=True"),
        ((small(), mine), {"force": True, "assignment": [0]}, "an assignment is"),
        ((Problem.from_tables([1] * 1001, [], []), mine), {"force": True, "view": "graph"}, "1,001 variables"),
        ((acodcop.generate(arity=3, domain=1),), {"view": "graph"}, "three or more variables, and the limit is 2,000"),
        ((small(), tmp_path / "a.jpg"), {}, ".png, .pdf, .svg"),
        ((small(), tmp_path / "absent/a.png"), {}, "no folder"),
        ((small(), tmp_path / "folder.png"), {"force": True}, "cannot write"),
        ((small(), ZEROS), {}, "assignment="),
        ((Model(),), {}, "Model.build"),
    ]:
        with pytest.raises(InputError, match=message):
            acodcop.draw(*arguments, **options)
    assert mine.read_text() == "mine" and len(list(tmp_path.iterdir())) == 2
    acodcop.draw(small(), mine, force=True)
    assert mine.read_bytes().startswith(b"\x89PNG")


def test_a_crowded_problem_is_a_matrix_with_neighbours_together():
    """A shuffled band of width 3 comes back as one, with each constraint's cost in both of its squares."""
    shuffled = np.random.default_rng(0).permutation(80)
    edges = [(shuffled[i], shuffled[i + gap]) for gap in (1, 2, 3) for i in range(80 - gap)]
    problem = acodcop.Problem.from_tables([2] * 80, edges, [np.eye(2) * n for n in range(len(edges))])
    axes = acodcop.draw(problem, assignment=[0] * 80).axes[0]
    shades, order = axes.images[0].get_array(), [int(label.get_text()[1:]) for label in axes.get_xticklabels()]
    rows, columns = np.nonzero(~shades.mask)
    assert np.abs(rows - columns).max() == 3 and sorted(shades.compressed()) == sorted([*range(len(edges))] * 2)
    assert shades[0, 2] == [set(edge) for edge in edges].index(set(order[:2]))  # every second variable is named
    assert not acodcop.draw(problem, view="graph").axes[0].images


def test_a_matrix_takes_any_size(tmp_path):
    figure = acodcop.draw(acodcop.generate(graph="gnm", agents=3000, edges=4000, domain=2), tmp_path / "a.png")
    assert figure.axes[0].images[0].get_array().shape == (200, 200)
    assert acodcop.draw(acodcop.Problem.from_tables([2], [], []), view="matrix", assignment=[0]).render("svg")
