from datetime import UTC, date, datetime, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from reporting.demo.simulator import DEMO_SIZE, FULL_SIZE, MarketSize, simulate_market
from settlement import inputs
from settlement.calendar import day_start
from settlement.charges import (
    ChargeInputs,
    compute_charges,
    compute_credit,
    compute_statements,
    compute_supplier_volumes,
)
from settlement.pricing import price_periods
from settlement.rules import RuleSet
from settlement.schema import PERIOD_KEY
from settlement.volumes import accept_volumes, build_actions, integrate_levels

FIRST_DATE, LAST_DATE = date(2025, 10, 20), date(2025, 11, 2)  # the clocks go back on the 26th
UNIT_KEY = [*PERIOD_KEY, "bm_unit"]
RULES = RuleSet()


class Settled:
    def __init__(self, market):
        self.market = market
        self.volumes = accept_volumes(market.physical_notifications, market.pairs, market.acceptances)
        self.actions = build_actions(self.volumes, market.adjustments, RULES)
        self.prices = price_periods(
            self.actions,
            RULES,
            market_index=market.market_index,
            adjusters=market.price_adjusters,
            loss_of_load=market.loss_of_load,
            periods=market.demand,
        ).prices
        names = "units", "group_takes", "half_hourly_demand", "customer_counts", "load_shapes"
        self.profiled = compute_supplier_volumes(**{name: getattr(market, name) for name in names})
        self.metered = pl.concat([market.metered_volumes, inputs.METERED_VOLUMES.conform(self.profiled)])
        names = "units", "trading_units", "loss_factors", "contract_positions", "contract_notifications"
        self.inputs = ChargeInputs(
            **{name: getattr(market, name) for name in names},
            reallocations=market.reallocations,
            metered_volumes=self.metered,
            accepted=self.volumes.accepted,
            notified=self.volumes.notified,
        )
        self.charges = compute_charges(self.inputs, self.prices, RULES)

    def credit(self, as_of_date):
        return compute_credit(
            self.inputs,
            RULES,
            as_of_date=as_of_date,
            statements=compute_statements(self.charges).parties,
            cover=self.market.credit_cover,
            assessment_prices=self.market.credit_assessment_prices,
        ).parties


@pytest.fixture(scope="module")
def market():
    return simulate_market(DEMO_SIZE, FIRST_DATE, LAST_DATE, seed=1)


@pytest.fixture(scope="module")
def settled(market):
    return Settled(market)


def total_by_period(frame, value):
    return frame.group_by(PERIOD_KEY).agg(total=value.sum()).sort(PERIOD_KEY)["total"]


def actions_of(settled, fuel_type):
    units = settled.market.units.filter(fuel_type=fuel_type)
    return settled.actions.join(units, left_on="source_id", right_on="bm_unit", how="semi")


# Shape


def test_frames_are_filled_and_conform(market):
    for name, frame in vars(market).items():
        assert not frame.is_empty(), name
        if schema := getattr(inputs, name.upper(), None):
            assert_frame_equal(frame.select(list(schema.types)), schema.conform(frame))


def test_levels_are_whole_megawatts(market):
    for frame in vars(market).values():
        if "start_level" in frame.columns:
            assert (pl.concat([frame["start_level"], frame["end_level"]]) % 1 == 0).all()


def test_a_day_does_not_depend_on_the_range_but_does_on_the_seed(market):
    day = date(2025, 11, 1)
    alone = simulate_market(DEMO_SIZE, day, day, seed=1)
    for name, frame in vars(market).items():
        if "settlement_date" in frame.columns:
            frame = frame.filter(settlement_date=day)
        elif "effective_date" in frame.columns:
            frame = frame.filter(effective_date=day)
        elif name == "acceptances":
            frame = frame.filter(pl.col("start_at").dt.date() == day)
        assert_frame_equal(getattr(alone, name), frame, check_exact=True)
    assert not simulate_market(DEMO_SIZE, day, day, seed=2).demand.equals(alone.demand)


@pytest.mark.parametrize(("minutes", "periods"), [(-600, 0), (29, 0), (30, 1), (629, 20), (9000, 48)])
def test_until_leaves_out_periods_that_have_not_ended(minutes, periods):
    start_at = day_start(FIRST_DATE)
    market = simulate_market(
        DEMO_SIZE, FIRST_DATE, FIRST_DATE, seed=1, until=start_at + timedelta(minutes=minutes)
    )
    assert market.demand.height == periods
    assert market.physical_notifications.height == periods * DEMO_SIZE.units
    assert market.customer_counts.is_empty() == market.acceptances.is_empty() == (periods == 0)
    assert (market.acceptances["accepted_at"] < start_at + timedelta(minutes=30 * periods)).all()


@pytest.mark.parametrize(
    ("size", "day", "periods"),
    [
        (DEMO_SIZE, date(2024, 3, 31), 46),
        (DEMO_SIZE, date(2023, 10, 29), 50),
        (MarketSize(12, 3, 0), date(2002, 7, 1), 48),
        (MarketSize(13, 6, 500), date(2030, 1, 15), 48),
    ],
)
def test_any_size_and_day_settles_with_nothing_missing(size, day, periods):
    settled = Settled(simulate_market(size, day, day, seed=3))
    assert settled.metered.height == settled.volumes.notified.height == size.units * periods
    assert settled.market.units["lead_party"].n_unique() == size.parties
    assert settled.volumes.gaps.is_empty()
    assert settled.charges.gaps.is_empty()


def test_a_full_size_day():
    market = simulate_market(FULL_SIZE, FIRST_DATE, FIRST_DATE, seed=1)
    assert market.units.select("bm_unit", "lead_party").select(pl.all().n_unique()).row(0) == (2_500, 400)
    assert market.acceptances.n_unique(["bm_unit", "acceptance_number"]) == 30_000
    assert 250_000 <= market.pairs.height < 260_000


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: MarketSize(11, 3, 10), "at least 12 units"),
        (lambda: MarketSize(20, 11, 10), "3 to 10 parties"),
        (lambda: MarketSize(20, 3, -1), "cannot have -1"),
        (lambda: simulate_market(DEMO_SIZE, LAST_DATE, FIRST_DATE, seed=1), "before the first"),
        (lambda: simulate_market(MarketSize(12, 3, 20_000), LAST_DATE, LAST_DATE, seed=1), "too many"),
        (
            lambda: simulate_market(
                DEMO_SIZE, LAST_DATE, LAST_DATE, seed=1, until=datetime.now(UTC).replace(tzinfo=None)
            ),
            "no time zone",
        ),
    ],
)
def test_impossible_requests_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


# Consistency


def test_notifications_run_on_unbroken_and_within_limits(market):
    step = pl.col("start_level") - pl.col("end_level").shift().over("bm_unit", order_by="start_at")
    assert market.physical_notifications.select(step.abs().max()).item() == 0
    frames = market.import_limits, market.physical_notifications, market.export_limits
    lowest, notified, highest = (integrate_levels(frame)["volume"] for frame in frames)
    assert (lowest <= notified).all()
    assert (notified <= highest).mean() > 0.999  # all but a unit that has tripped


def test_generation_meets_demand_and_losses(settled):
    losses = total_by_period(settled.metered, pl.col("metered_volume"))
    assert (losses / (settled.market.demand["outturn"] / 2)).is_between(0.015, 0.02).all()
    generation = total_by_period(settled.market.generation_by_fuel, pl.col("generation"))
    assert (generation / settled.market.demand["outturn"]).is_between(1.015, 1.02).all()


def test_meters_follow_acceptances_with_some_non_delivery(settled):
    gas = settled.charges.units.join(settled.market.units.filter(fuel_type="CCGT"), on="bm_unit", how="semi")
    error = (gas["metered_volume"] - gas["expected_volume"]).abs()
    assert error.quantile(0.95) < 5
    assert error.max() > 30
    assert settled.charges.units["non_delivery_charge"].sum() < 0


def test_one_group_is_profiled_with_small_corrections(settled):
    assert settled.profiled["gsp_group"].unique().to_list() == ["_A"]
    assert settled.profiled["correction_factor"].is_between(0.9, 1.1).all()
    assert settled.metered.select(UNIT_KEY).is_unique().all()


def test_contracts_net_to_zero_and_late_ones_are_refused(settled):
    assert total_by_period(settled.charges.accounts, pl.col("contract_volume")).abs().max() < 1e-6
    assert settled.charges.refused_notifications.height == 2 * 14


def test_niv_mirrors_the_parties_imbalances(settled):
    imbalance = total_by_period(settled.charges.accounts, pl.col("imbalance_volume"))
    difference = (settled.prices["net_imbalance_volume"] + imbalance).abs()
    assert difference.median() < 5
    assert difference.max() < 60  # loss multipliers on a constraint's large offers and bids


def test_no_acceptance_strays_beyond_its_pairs_by_more_than_rounding(settled):
    unsubmitted = settled.volumes.accepted.filter(offer_price=0, bid_price=0)
    assert (unsubmitted["offer_volume"] - unsubmitted["bid_volume"] < 0.5).all()


# Believability


def test_demand_has_a_daily_and_a_weekly_shape(market):
    def mean_demand(is_weekend, period):
        on_these_days = (pl.col("settlement_date").dt.weekday() > 5) == is_weekend
        return market.demand.filter(on_these_days, settlement_period=period)["outturn"].mean()

    assert mean_demand(False, 37) > mean_demand(False, 21) > mean_demand(True, 21) > mean_demand(True, 9)
    assert market.demand["outturn"].is_between(17_000, 48_000).all()


def test_prices_rise_when_short_and_now_and_then_go_negative(settled):
    niv, price = settled.prices["net_imbalance_volume"], settled.prices["system_buy_price"]
    assert (niv.abs() < 1_000).mean() > 0.97
    assert price.filter(niv > 0).median() > price.filter(niv < 0).median() + 20
    assert 0 < (price < 0).mean() < 0.15


def test_wind_is_bid_off_for_constraints_and_gas_replaces_it(settled):
    curtailed = actions_of(settled, "WIND").filter("so_flag")["volume"].sum()
    replaced = actions_of(settled, "CCGT").filter("so_flag")["volume"].sum()
    assert curtailed < -10_000
    assert replaced + settled.market.adjustments["volume"].sum() == pytest.approx(-curtailed, rel=0.15)


def test_many_battery_acceptances_are_short(settled):
    assert actions_of(settled, "BATTERY")["cadl_flag"].mean() > 0.3


def test_each_week_has_a_tight_evening_that_stor_prices(settled):
    tight = settled.market.loss_of_load.filter(pl.col("probability") > 0.05)
    assert tight["settlement_date"].n_unique() == 2
    assert tight["settlement_period"].is_between(33, 40).all()
    assert settled.prices.join(tight, on=PERIOD_KEY)["system_buy_price"].median() > 400
    assert settled.actions.join(tight, on=PERIOD_KEY).filter("stor_flag")["volume"].sum() > 1_000


def test_one_party_passes_eighty_per_cent_of_its_cover_in_a_fortnight(settled):
    assert settled.credit(LAST_DATE).filter(pl.col("percentage") > 80)["party"].to_list() == ["SIMSUP05"]
