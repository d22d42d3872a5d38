"""The NCLO clock of a synchronous run. Delay changes none of its choices, so the clock follows from its traffic.

After a step, an agent's clock is the later of its own and its messages' arrivals, plus its look-ups in that step.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from acodcop.channel import Channel
from acodcop.network import Ints, Network

ONCE = 2**62  # a period


class Step(NamedTuple):
    """What the agents look up in one step, and the messages that they then send."""

    checks: Ints  # by agent
    senders: Ints  # by message
    recipients: Ints
    ends_iteration: bool = True


Traffic = Callable[[int, int], Iterable[Step]]  # a run's steps, from its iterations and its seed
Checks = tuple[ArrayLike, ArrayLike]  # by agent or for all: the first step, counted from 1, and the look-ups
Sends = tuple[ArrayLike, ArrayLike, ArrayLike]  # by message or for all: the first step, the sender and the recipient


def clocks(steps: Iterable[Step], agents: int, channel: Channel, seed: int) -> Ints:
    """The latest agent's clock after each iteration that ends within the horizon."""
    random, (own, arrivals), found = channel.stream(seed), np.zeros((2, agents), np.int64), []
    for step in steps:
        own = np.maximum(own, arrivals) + step.checks
        if channel.horizon is not None and own.max() > channel.horizon:
            break
        delays = (random.random(len(step.senders)) * channel.delay).astype(np.int64) if channel.delay else 0
        np.maximum.at(arrivals, step.recipients, own[step.senders] + delays)
        if step.ends_iteration:
            found.append(own.max())
    return np.array(found, np.int64)


def arcs(network: Network) -> tuple[Ints, Ints]:
    """The senders and recipients of a message from each agent to each of its neighbours."""
    return network.neighbour[network.reverse], network.neighbour


def periodic(agents: int, period: int, checks: Sequence[Checks], sends: Sequence[Sends], tick: int = 1) -> Traffic:
    """Where each look-up and message recurs once a `period`, from its first step on. An iteration has `tick` steps."""
    due, amounts = (np.array([np.broadcast_to(each[part], agents) for each in checks]) for part in range(2))
    first, senders, recipients = np.concatenate([np.broadcast_arrays(*map(np.atleast_1d, each)) for each in sends], 1)
    senders, recipients, settled = senders.astype(np.int64), recipients.astype(np.int64), first.max(initial=due.max())

    def step_at(step: int) -> Step:
        looks, sent = ((step >= each) & ((step - each) % period == 0) for each in (due, first))
        return Step((amounts * looks).sum(axis=0), senders[sent], recipients[sent], step % tick == 0)

    def steps(iterations: int, seed: int) -> Iterator[Step]:
        known: dict[int, Step] = {}
        for step in range(1, iterations * tick + 1):
            if (alike := step if step < settled else settled + (step - settled) % period) not in known:
                known[alike] = step_at(step)
            yield known[alike]

    return steps
