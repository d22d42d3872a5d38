"""The built-in algorithms. Each is a module of its own name with `Params`, `REVISION` and `prepare`.

One that needs some steps for its first solution, or can outgrow the memory, also has `check_budget`. One with constants
in a unit of cost has `has_unit`, one whose settings can be idle `cautions`, and one that cannot take wide constraints
`MAX_ARITY`. `interface` says what they all are.

Two are instead written as plug-ins are, on the public API alone. Like those, they are compiled once in each process.
"""

from importlib import import_module

from acodcop.algorithms.interface import Algorithm
from acodcop.checks import choice

KERNELS = ("aco_dcop", "aco_dcsp", "dsa", "dsan", "mgm", "mgm2", "gdba", "dgibbs", "maxsum", "aco_plus", "dgls", "dpsa")
NAMES = (*KERNELS, "lsga", "rdmad")
CPU_DEPENDENT = ("aco_dcop", "aco_dcsp")  # their kernels choose a layout for the CPU, and it changes a seed's runs
_OPTIONAL = ("check_budget", "has_unit", "cautions", "MAX_ARITY")


def builtin(name: str) -> Algorithm:
    """The built-in algorithm called `name`."""
    module = import_module(f"{__name__}.{choice('algorithm', name, NAMES)}")
    if name not in KERNELS:
        from acodcop.plugins.algorithms import from_module  # which itself builds on the other algorithms

        return from_module(module)
    optional = {key.lower(): getattr(module, key) for key in _OPTIONAL if hasattr(module, key)}
    return Algorithm(name, module.Params, module.prepare, str(module.REVISION), **optional)
