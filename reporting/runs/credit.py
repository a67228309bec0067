"""Credit cover, worked out when asked from the latest statements and what is stored now."""

from datetime import date

from reporting.market.datasets.parties import CREDIT_ASSESSMENT_PRICES, CREDIT_COVER
from reporting.market.queries import read_rows
from reporting.runs.inputs import read_inputs
from reporting.runs.queries import latest_days, read_statements
from settlement.charges import Credit, compute_credit, credit_window
from settlement.market import Choices
from settlement.market.party_data import allocate_supplier_volumes, charge_inputs
from settlement.rules import NamedRules
from settlement.timetable import RunType, run_date

_ESTIMATE_INPUTS = [
    "units",
    "trading_units",
    "loss_factors",
    "loss_multipliers",
    "metered_volumes",
    "contract_positions",
    "contract_notifications",
    "reallocations",
    "group_takes",
    "half_hourly_demand",
    "customer_counts",
    "load_shapes",
]


def assess_credit(as_of_date: date, parties: list[str] | None, *, as_of_period: int | None = None) -> Credit:
    """Raises InputError where no Credit Assessment Price is held."""
    window = credit_window(as_of_date)
    statements = read_statements(latest_days(window[0], as_of_date), parties)
    settled = set(statements.drop_nulls("net")["settlement_date"])
    estimated = [day for day in window if day not in settled or run_date(day, RunType.II) > as_of_date]
    inputs = read_inputs(estimated[0], as_of_date, None, only=_ESTIMATE_INPUTS)
    return compute_credit(
        charge_inputs(inputs, allocate_supplier_volumes(inputs), Choices()),
        NamedRules(),
        as_of_date=as_of_date,
        as_of_period=as_of_period,
        statements=statements,
        cover=read_rows(CREDIT_COVER),
        assessment_prices=read_rows(CREDIT_ASSESSMENT_PRICES),
        parties=parties,
    )
