"""Small random step functions, of the kinds that researchers write."""

import random

HEAD = """import math
from dataclasses import dataclass
from typing import NamedTuple
import numpy as np


@dataclass(frozen=True)
class Params:  # with the names of the fields of `run` and `agent`
    step: float = 2.0
    steps: float = 0.5
    ants: int = 3
    value: float = 1.5

class Run(NamedTuple):
    step: float
    ants: int

def better(a, b):
    return a if a.step <= b.step else b

def swapped(pair):
    return pair[1], pair[0]

def later(run, other):
    return run if run.step >= other.step else other

def half(array):
    return array[1:]

def blend(x, y, share=0.25):
    return (1 - share) * x + share * y ** 2

"""
FRACTIONS = [
    "{x} + {y} * {i}",
    "{x} / ({j} + 1) - {y}",
    "blend({x}, {y})",
    "({x} + 0.5) ** params.step",
    "({x} + 0.5) ** params.steps",
    "{x} ** params.ants",
    "0.9 ** {clock}.step",
    "({x} + 0.5) ** Run({y}, {i}).step",
    "2 ** -{i}",
    "({i} + 1) ** -2",
    "({i} + 1) ** 0.5",
    "pow({x}, 3) + math.pow({y}, 1.5)",
    "math.exp(-{x}) + np.log({y} + 1) + math.tanh({x} - {y}) + math.log1p({x})",
    "sum([{x} ** n for n in range({i} % 4)]) + 0.0",
    "max([blend({x}, n) for n in range(1 + {j} % 3)])",
    "np.exp(-np.array([{x}, {y}])).sum()",
    "swapped(({x}, {y}))[{i} % 2]",
]
WHOLES = [
    "{i} * {j} + {clock}.step",
    "({i} - {j}) // 3",
    "int({i} ** 2 + 3 ** ({j} % 20))",
    "int((-1) ** {i})",
    "int(math.log2(2 ** ({i} % 40))) + int(math.log10(10.0 ** ({j} % 15)))",
    "int(({i} * {i}) ** 0.5)",
    "len([n for n in range({i}) if n % 3 == {j} % 3])",
    "later({clock}, {clock}).step + int({x} > 2.25)",
]
STATEMENTS = [
    "{x} = abs({fraction}) % 7.25",
    "{x} = abs({fraction}) % 7.25",
    "{i} = ({whole}) % 61",
    "{i} = ({whole}) % 61",
    "{x} **= params.steps",
    "{x}, {y} = swapped(({x}, {y}))",
    "if {i} > {j}:\n    {x} = abs({fraction}) % 7.25",
    "best = better(Run({x}, 0), Run({y}, 1))\nfor n in range(2, 3 + {i} % 4):\n"
    "    best = better(best, Run((n * 2.5 + {y}) % 3, n))\n{x}, {j} = best",
    "row = np.zeros(3)\nhalf(row)[{i} % 2] = {x}\nrest = half(row)\nrest += {y}\n"
    "{y} = sum([each for each in row]) % 7.25",
]
STORES = [
    "agent.memory[{i} % 3] += {x}",
    "half(agent.memory)[{i} % 2] = sum([{y} * n for n in range(3)])",
    "both = agent.costs, half(agent.memory)\nboth[1][0] = max([{x} + n for n in range(2)])",
]
FRAMES = {
    "evaporate": (
        "trail, params, run",
        "run",
        "trail, params.value, run.ants, run.step % 61",
        "x + 10 * y + 100 * (i + 61 * j)",
    ),
    "decide": (
        "agent, params",
        "agent",
        "agent.costs[0] % 7.25, params.value, agent.value, agent.step % 61",
        "int(1000 * (x + y) + 0.123) + 10**5 * (i + 61 * j)",
    ),
}


def program(name, seed):
    """The text of a file with one step."""
    rng, (arguments, clock, start, result) = random.Random(seed), FRAMES[name]

    def filled(options, **parts):
        (x, y), (i, j) = rng.sample("xy", 2), rng.sample("ij", 2)
        return rng.choice(options).format(x=x, y=y, i=i, j=j, clock=clock, **parts)

    statements = [filled(STATEMENTS, fraction=filled(FRACTIONS), whole=filled(WHOLES)) for _ in range(6)]
    statements += [filled(STORES)] * (name == "decide")
    lines = "\n".join([f"x, y, i, j = {start}", *statements, f"return {result}"]).splitlines()
    return HEAD + f"def {name}({arguments}):\n" + "".join(f"    {line}\n" for line in lines)
