"""The built-in algorithms. Each is a module of its own name with `Params`, `REVISION`, `prepare` and `traffic`.

What else it may have is listed in `_OPTIONAL`, and `interface.Algorithm` says what each is. Some are instead written as
plug-ins are, on the public API alone. Like those, they are compiled once in each process.
"""

from importlib import import_module

from acodcop.algorithms.interface import Algorithm
from acodcop.checks import choice

KERNELS = ("aco_dcop", "aco_dcsp", "dsa", "dsan", "mgm", "mgm2", "gdba", "dgibbs", "maxsum", "aco_plus", "dgls", "dpsa")
NAMES = (*KERNELS, "lsga", "rdmad")  # synchronous, anytime, and for problems of any size
ALL = (*NAMES, "async_dsa", "async_mgm", "async_maxsum", "dpop")
CPU_DEPENDENT = ("aco_dcop", "aco_dcsp")  # their kernels choose a layout for the CPU, and it changes a seed's runs
_OPTIONAL = ("check_budget", "has_unit", "cautions", "traffic", "reporting_delay")
_OPTIONAL_CONSTANTS = ("MAX_ARITY", "NO_START", "NO_TIME_LIMIT", "PLANS_AHEAD")


def builtin(name: str) -> Algorithm:
    """The built-in algorithm called `name`."""
    module = import_module(f"{__name__}.{choice('algorithm', name, ALL)}")
    if not hasattr(module, "prepare"):
        from acodcop.plugins.algorithms import from_module  # which itself builds on the other algorithms

        return from_module(module)
    optional = {key.lower(): getattr(module, key) for key in (*_OPTIONAL, *_OPTIONAL_CONSTANTS) if hasattr(module, key)}
    return Algorithm(name, module.Params, module.prepare, str(module.REVISION), **optional)
