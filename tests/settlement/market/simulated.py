from reporting.demo.simulator import simulate_market
from settlement.market import MarketInputs
from settlement.market.inputs import SCHEMAS


def simulated_inputs(size, first_date, last_date, seed=1):
    market = simulate_market(size, first_date, last_date, seed=seed)
    return MarketInputs(**{name: frame for name, frame in vars(market).items() if name in SCHEMAS})
