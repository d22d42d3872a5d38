"""Algorithms as agents that exchange messages on a synchronous simulator, in Python or compiled."""

from acodcop.agents.simulator import Agent, PopulationAgent, Simulator, View
from acodcop.agents.state import Bools, Bools2D, Floats, Floats2D, Ints, Ints2D

__all__ = ["Agent", "Bools", "Bools2D", "Floats", "Floats2D", "Ints", "Ints2D", "PopulationAgent", "Simulator", "View"]
