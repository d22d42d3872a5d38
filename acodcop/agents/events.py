"""The simulator of asynchronous agents: each computes as soon as it is free and something has arrived.

The model is that of Rachmut, Zivan and Yeoh (AAMAS 2021). One loop serves agents in Python and compiled ones.
"""

import heapq
from collections.abc import Callable
from typing import Any

import numpy as np

from acodcop.agents.simulator import Simulator, deliver, volume_of
from acodcop.algorithms.interface import Run
from acodcop.channel import Channel
from acodcop.checks import InputError
from acodcop.kernels import stopping
from acodcop.network import Floats, Ints, Network, total_cost

MOST_WAITING = 500_000  # messages under way, and `_MOST_ON_AN_ARC` more for each arc
_MOST_ON_AN_ARC = 100
MOST_AT_ONCE = 1000  # computations of one agent that take no time
_START, _WAKE = -2, -1  # in the place of a parcel
_LAST = 2**62
_FINE, _FLOODED, _STALLED, _ASTRAY = range(4)


def event_loop(receive: Any, take_post: Any) -> Callable[..., Any]:
    """`take_post(agent)` gives parcels, their number, and the recipients, whose end a parcel's first item marks.

    `receive(agent, sender, parcel)` hands one over. The loop is written in the Python that Numba compiles.
    """

    def run(agents: Any, delay: float, loss: float, horizon: int, random: Any, most_waiting: int, stop: Any) -> Any:
        # An event is (time, order, agent, parcel). At one time agents start, then messages arrive, then agents wake.
        queue = [(0, i - len(agents), i, _START) for i in range(len(agents))]
        clocks, checks, at_once, values = [0] * len(agents), [0] * len(agents), [0] * len(agents), [0] * len(agents)
        is_due, moves = [False] * len(agents), [(0, 0, 0)][:0]
        parcels, senders, awaited, free = take_post(agents[0])[0][:0], [0][:0], [0][:0], [0][:0]
        messages, trouble, i = 0, _FINE, 0
        while len(queue) and queue[0][0] <= horizon and trouble == _FINE and not (stop[0] and queue[0][3] != _START):
            now, _, i, slot = heapq.heappop(queue)
            agent = agents[i]
            if slot >= 0:  # a busy agent's handlers may run at once, since nothing comes of them until it wakes
                receive(agent, senders[slot], parcels[slot])
                awaited[slot] -= 1
                if not awaited[slot]:
                    free.append(slot)
                if not is_due[i]:
                    is_due[i] = True
                    heapq.heappush(queue, (max(now, clocks[i]), _LAST + i, i, _WAKE))
                continue
            if slot == _START:
                agent.on_start()
            else:
                agent.on_step()
            now += agent.checks - checks[i]
            at_once[i] = at_once[i] + 1 if now <= clocks[i] else 0
            clocks[i], checks[i], is_due[i] = now, agent.checks, False
            if slot == _START or agent.value != values[i]:
                values[i] = agent.value
                moves.append((0 if slot == _START else now, i, agent.value))
            (posted, count, recipients), first = take_post(agent), 0
            for n in range(count):
                if not len(free):
                    free.append(len(parcels))
                    parcels.append(posted[n])
                    senders.append(0)
                    awaited.append(0)
                slot, end = free[-1], posted[n][0]
                parcels[slot], senders[slot] = posted[n], i
                for k in range(first, end):
                    messages += 1
                    if not 0 <= recipients[k] < len(agents):
                        trouble = _ASTRAY
                    elif not loss or random.random() >= loss:
                        arrival = now + int(random.random() * delay) if delay else now
                        heapq.heappush(queue, (arrival, messages, recipients[k], slot))
                        awaited[slot] += 1
                if awaited[slot]:
                    free.pop()
                first = end
            if len(queue) > most_waiting or at_once[i] > MOST_AT_ONCE:
                trouble = _FLOODED if len(queue) > most_waiting else _STALLED
        return trouble, i, moves, messages, max(clocks)

    return run


class EventSimulator(Simulator):
    """For agents in Python."""

    def run_events(self, *arguments: Any) -> Any:
        """`event_loop`, given all but the agents."""
        return event_loop(lambda agent, sender, parcel: deliver(agent, sender, parcel[1]), self._take_post)(
            self.agents, *arguments
        )

    def _take_post(self, agent: Any) -> tuple[list[Any], int, list[int]]:
        post, everyone = agent.outbox[:], range(len(self.agents))
        agent.outbox.clear()
        self.volume += volume_of(post)
        recipients = [int(recipient) if recipient in everyone else -1 for recipient, _ in post]
        return [(n + 1, message) for n, (_, message) in enumerate(post)], len(post), recipients


def simulate(name: str, simulator: Any, network: Network, points: int, channel: Channel, seed: int) -> tuple[Run, Ints]:
    """One run, with what the agents' present values cost at evenly spaced times; and those times.

    Without a horizon, each of the `points` lasts as long as a step of synchronous DSA.
    """
    horizon = channel.horizon or points * max(int((network.sizes * network.degrees).max()), 1)
    most_waiting = MOST_WAITING + _MOST_ON_AN_ARC * len(network.neighbour)
    arguments = float(channel.delay), float(channel.loss), horizon, channel.stream(seed), most_waiting
    trouble, agent, moves, messages, clock = simulator.run_events(*arguments, stopping.signal())
    if trouble != _FINE:
        raise InputError(f"{name}: agent {agent} " + _TROUBLES[trouble].format(most_waiting))
    times = np.array([horizon * point // points for point in range(1, points + 1)])
    values, curve = _replay(name, network, moves, times)
    return Run(values, curve, messages, simulator.volume, simulator.checks), np.minimum(times, clock)


_TROUBLES = {
    _FLOODED: "floods the queue, where over {:,} messages are now under way; send from on_step, not for each message",
    _STALLED: f"has computed {MOST_AT_ONCE:,} times while its clock stood still; add its look-ups to self.checks",
    _ASTRAY: "sent a message to no agent",
}


def _replay(name: str, network: Network, moves: list[tuple[int, int, Any]], times: Ints) -> tuple[Ints, Floats]:
    """The last values, and the cost at each time."""
    values, curve, sizes = np.zeros_like(network.sizes), np.empty(len(times)), network.sizes.tolist()
    moves, point = sorted(moves, key=lambda move: move[0]), 0
    for (_, i, value), seen in zip(moves, np.searchsorted(times, [move[0] for move in moves]).tolist(), strict=True):
        if not (isinstance(value, int | np.integer) and 0 <= value < sizes[i]):
            given = "none; set it in on_start" if value is None or value == -(2**63) else repr(value)
            raise InputError(f"{name}: agent {i} has the value indices 0 to {sizes[i] - 1}, but its `value` is {given}")
        if seen == len(times):
            break
        if seen > point:
            curve[point:seen], point = total_cost(network, values), seen
        values[i] = value
    curve[point:] = total_cost(network, values)
    return values, curve
