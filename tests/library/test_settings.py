"""A setting has its declared type, and a function that nothing calls gets a warning."""

import enum
import json
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pytest

import acodcop
from acodcop import InputError, cli
from acodcop.plugins import load_algorithm, load_generator
from acodcop.settings import Typed, read
from tests.helpers import plugin

PROBLEM = acodcop.generate(agents=4, density=1)


class Rule(enum.Enum):
    RANK = "by rank"


@dataclass
class Params:
    greedy: bool = False
    tenure: "int" = 1
    share: float = 0.5
    limit: "float | None" = 1.0
    label: str = ""
    start: int = None
    most: int = np.inf
    either: int | str = 0
    mode: Literal["none", 2] = "none"
    rule: Rule = Rule.RANK
    weights: tuple[float, ...] = ()
    anything: Any = None


@pytest.mark.parametrize(
    ("name", "given", "meant"),
    [
        *(("greedy", each, False) for each in ("no", "Off", "FALSE", 0, np.False_, Typed("n"), Typed("0"))),
        *(("greedy", each, True) for each in ("yes", "on", 1, Typed("True"))),
        *(("tenure", each, 1000) for each in (1e3, "1000", np.int32(1000), Typed("1e3"))),
        *(("share", each, 2.0) for each in (2, "2", np.float32(2), Typed("2"))),
        ("share", Typed("inf"), np.inf),
        ("limit", 3, 3.0),
        *(("limit", each, None) for each in (None, "None", Typed("null"))),
        *(("label", Typed(each), each) for each in ("007", "1.10", "none", "true")),
        ("start", None, None),
        ("most", np.inf, np.inf),
        ("either", Typed("3"), 3),
        ("either", Typed("3.5"), "3.5"),
        ("mode", Typed("2"), 2),
        ("mode", Typed("none"), "none"),
        *(("rule", each, Rule.RANK) for each in ("by rank", Typed("RANK"), Rule.RANK)),
        ("weights", [1, 2], [1, 2]),
        ("anything", Typed("1.5"), 1.5),
    ],
)
def test_a_value_is_read_as_it_is_meant(name, given, meant):
    value = getattr(read(Params, {name: given}, "mine"), name)
    assert value == meant and type(value) is type(meant)


@pytest.mark.parametrize(
    ("name", "given", "wanted"),
    [
        *(("greedy", each, "true or false") for each in ("maybe", 2, 0.5, None, "", [False])),
        *(("tenure", each, "a whole number") for each in (2.5, True, "1,000", None, np.inf)),
        *(("share", each, "a number") for each in ("0,5", "50%", True, None, 10**400)),
        *(("label", each, "text") for each in (8, 1.1, False, None)),
        ("mode", "b", "'none' or 2"),
        ("rule", "rank", "'by rank'"),
        ("weights", Typed("1,2"), "a tuple"),
    ],
    ids=lambda each: str(each)[:12],
)
def test_any_other_is_refused(name, given, wanted):
    with pytest.raises(InputError, match=f"mine: {name} must be {wanted}, not"):
        read(Params, {name: given}, "mine")


SWITCH = """from __future__ import annotations
from dataclasses import dataclass
@dataclass
class Params:
    greedy: bool = True
    debug: int = 0
def search(network, params, rng):
    yield network.sizes * 0 + (1 if params.greedy else params.debug)
"""


def test_the_shell_and_python_read_alike_and_an_own_setting_keeps_its_name(tmp_path, capsys):
    file = plugin(tmp_path, SWITCH)
    acodcop.save(PROBLEM, tmp_path / "p.yaml")
    command = ["solve", str(tmp_path / "p.yaml"), "--algo", str(file), "--json", "--debug", "--set", "debug=2", "--set"]
    assert cli.main([*command, "greedy=no"]) == 0
    assert set(json.loads(capsys.readouterr().out)["assignment"].values()) == {2}
    assert acodcop.solve(PROBLEM, file, greedy="no", debug=2).assignments.tolist() == [[2] * 4]
    assert cli.main([*command, "greedy=nope"]) == 2 and "must be true or false, not 'nope'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "BASE = 'aco_dcop'\ndef global_update(trail, params, run): return trail",
            "line 2: nothing calls global_update, .* steps of aco_dcop are heuristic, weight, choose, delta, ",
        ),
        ("BASE = 'dsa'\ndef mix(): pass\ndef update_pheromone(): update_pheromone(mix)", "calls update_pheromone"),
        ("BASE = 'dsa'\ndef xi(): pass\ndef decide(agent, params):\n xi = params.xi\n return xi", "calls xi"),
        ("BASE = 'dsa'\nclass Settings:\n reset: bool\ndef reset(params): return params.reset", "calls reset"),
        ("BASE = 'dsa'\nfrom helper import restart", "line 2: nothing calls restart"),
        ("def search(*_): pass\ndef decide(agent, params): pass", "calls decide, .* only search"),
        (
            "from acodcop.agents import Agent\nclass Ping: pass\nclass A(Agent):\n"
            " def on_ping(self, *_): pass\n def on_start(self): self.act()\n"
            " def act(self): pass\n def on_round(self): pass",
            "line 7: nothing calls on_round, .* on_start, on_step",
        ),
    ],
)
def test_a_function_that_nothing_calls(tmp_path, text, message):
    plugin(tmp_path, "def restart(): pass", "helper.py")
    with pytest.warns(UserWarning, match=message) as caught:
        load_algorithm(plugin(tmp_path, text))
    assert len(caught) == 1


def test_a_near_miss_is_refused_even_beside_the_step_that_it_resembles(tmp_path):
    text = "BASE = 'dsa'\ndef decide(agent, params): return 0\ndef decide2(agent, params): return 1"
    with pytest.raises(InputError, match="decide2 is no step of dsa.*did you mean 'decide'"):
        load_algorithm(plugin(tmp_path, text))


def test_shipped_files_and_called_helpers_get_no_warning(tmp_path):
    package = Path(acodcop.__file__).parent
    files = [
        *package.glob("agents/aco_*.py"),
        *package.glob("templates/[ad]*.py"),
        *package.parent.glob("examples/best*"),
    ]
    nested = "BASE = 'dsa'\ndef deicide(v): return v\ndef decide(agent, params): return [deicide(v) for v in (0,)][0]"
    with warnings.catch_warnings(action="error"):
        assert len([load_algorithm(file) for file in (*files, plugin(tmp_path, nested))]) == 8
        load_generator(package / "templates/generator.py")


def test_an_edited_local_search_without_steps(tmp_path):
    edited = load_algorithm(plugin(tmp_path, "BASE = 'aco_dcop'\ndef decide(agent, params): return 0"))
    unedited = load_algorithm(Path(acodcop.__file__).parent / "templates/aco_dcop.py")
    assert edited.cautions(edited.params(), 99) == ["never calls decide in mine.py, as search_steps is 0"]
    assert edited.cautions(edited.params(search_steps=1), 99) == unedited.cautions(unedited.params(), 99) == []
