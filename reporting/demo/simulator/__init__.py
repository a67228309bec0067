"""An invented market the size of Great Britain's, made of any number of units. It needs no Django."""

from reporting.demo.simulator.market import SimulatedMarket, simulate_market
from reporting.demo.simulator.size import DEMO_SIZE, FULL_SIZE, MarketSize

__all__ = ["DEMO_SIZE", "FULL_SIZE", "MarketSize", "SimulatedMarket", "simulate_market"]
