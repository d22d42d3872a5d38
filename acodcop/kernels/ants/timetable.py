"""When the cycles of an ant algorithm start and end, and the messages they take."""

from dataclasses import dataclass

import numpy as np

from acodcop.kernels import nclo
from acodcop.kernels.runs import require_iterations
from acodcop.network import Ints, Network
from acodcop.ordering import Arrangement


@dataclass(frozen=True)
class Timetable:
    """Cycle c starts at step c × period, reaches agent i `level[i]` steps later, and is known to all after r + 1."""

    arrangement: Arrangement
    iterations: int
    pipelined: bool
    search_steps: int = 0  # of local search on a cycle's finished ants

    @property
    def built(self) -> int:
        """The steps from the start of a cycle until the last agent has picked its values."""
        return max(self.arrangement.level)

    @property
    def delay(self) -> int:
        """r. For a local search, all agents tell their neighbours their values in step `built` and after each decision.

        In the next step they send their values and shares of the costs to the lowest agent.
        """
        return self.built + self.search_steps + 2 if self.search_steps else self.arrangement.delay

    @property
    def period(self) -> int:
        """The steps from the start of one cycle to the start of the next."""
        return 1 if self.pipelined else self.delay + 1

    def cycles(self, lag: int) -> int:
        """How many cycles get `lag` steps past their start within the budget."""
        return max(0, -((lag - self.iterations) // self.period))

    def require_solution(self, name: str) -> None:
        """Refuse a budget that ends before the first cycle does."""
        r = self.delay
        reason = f"the first ants take {r} steps to reach the lowest agent, and its answer takes one more"
        require_iterations(name, self.iterations, r + 2, reason)

    def effort(self, network: Network, ants: int, pheromone_size: int) -> tuple[int, int, int]:
        """The messages, their volume, and the constraint checks of building the ants.

        A Value message holds, for each ant, its cost and the values of the sender and all agents above it.
        """
        arrangement, agents = self.arrangement, len(network.sizes)
        messages = agents * self.cycles(self.delay)
        volume, checks = messages * pheromone_size, 0
        known = [0] * agents  # a bit for each agent whose values have arrived
        for i in arrangement.order:
            built, mine = self.cycles(arrangement.level[i]), known[i] | 1 << i
            known[i] = 0
            for j in arrangement.lower[i]:
                known[j] |= mine
            sent = built * len(arrangement.lower[i] if self.search_steps else arrangement.recipients(i))
            messages += sent
            volume += sent * ants * (mine.bit_count() + 1)
            checks += built * ants * arrangement.counted[i] * int(network.sizes[i])
        if self.search_steps:
            exchanges = [self.cycles(self.built + step) for step in range(self.search_steps + 1)]
            arcs, reports = len(network.neighbour), self.cycles(self.delay - 1)
            messages += arcs * sum(exchanges) + (agents - 1) * reports
            volume += ants * (arcs * sum(exchanges) + 2 * (agents - 1) * reports)
            checks += ants * (int(network.sizes @ network.degrees) * sum(exchanges[1:]) + network.constraints * reports)
        return messages, volume, checks

    def traffic(self, network: Network, ants: int, updating: Ints | int = 0) -> nclo.Traffic:
        """The same step by step. `updating` are each agent's look-ups on a Pheromone message."""
        arrangement, agents = self.arrangement, np.arange(len(network.sizes))
        turn, lowest = np.array(arrangement.level) + 1, arrangement.lowest
        recipients = arrangement.lower if self.search_steps else list(map(arrangement.recipients, range(len(agents))))
        senders = agents.repeat(list(map(len, recipients)))
        checks: list[nclo.Checks] = [(turn, ants * network.sizes * arrangement.counted), (self.delay + 2, updating)]
        sends: list[nclo.Sends] = [(turn[senders], senders, np.concatenate(recipients))]
        sends.append((self.delay + 1, lowest, agents))
        if self.search_steps:
            exchanges = range(self.built + 1, self.built + self.search_steps + 2)
            sends += [(step, *nclo.arcs(network)) for step in exchanges]
            sends.append((self.delay, agents[agents != lowest], lowest))
            checks += [(step, ants * network.sizes * network.degrees) for step in exchanges[1:]]
            checks.append((self.delay, ants * np.array(arrangement.counted)))
        return nclo.periodic(len(agents), self.period, checks, sends)
