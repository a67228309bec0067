"""Each period's system actions: from its published stack, or from raw data."""

from dataclasses import dataclass

import polars as pl

from settlement.calendar import PERIOD_LENGTH, PERIOD_START
from settlement.inputs import ACTIONS
from settlement.market.inputs import Choices, MarketInputs, StackSource
from settlement.rules import Rules
from settlement.schema import PERIOD_KEY
from settlement.volumes import Volumes, accept_volumes, build_actions

IS_ACCEPTANCE = (pl.col("acceptance_number").is_not_null() | pl.col("pair_number").is_not_null()) & ~pl.col(
    "demand_control_flag"
)
IS_RAW = pl.col("stack_source") == StackSource.RAW.value
_ACTION_KEY = [*PERIOD_KEY, "side", "source_id", "acceptance_number", "pair_number"]


@dataclass(frozen=True, eq=False)
class Stacks:
    actions: pl.DataFrame  # ACTIONS and stack_source; a raw action has no loss multiplier yet
    periods: pl.DataFrame  # those that can be priced, with stack_source
    volumes: Volumes


def assemble_stacks(inputs: MarketInputs, rules: Rules, choices: Choices) -> Stacks:
    published = inputs.published_stack.with_columns(stack_source=pl.lit(StackSource.PUBLISHED.value))
    if choices.stack_source is StackSource.RAW:
        published = published.clear()
    published_periods = published.select(*PERIOD_KEY, "stack_source").unique()

    covered = periods_in(inputs.physical_notifications, inputs.pairs, inputs.metered_volumes)
    covered = _without_holes(covered)
    if choices.until is not None:
        covered = covered.filter(PERIOD_START + PERIOD_LENGTH <= choices.until)
    volumes = accept_volumes(inputs.physical_notifications, inputs.pairs, inputs.acceptances, periods=covered)
    if choices.stack_source is StackSource.PUBLISHED:
        covered = covered.clear()
    raw = covered.join(published_periods, on=PERIOD_KEY, how="anti").with_columns(
        stack_source=pl.lit(StackSource.RAW.value)
    )
    raw_actions = build_actions(volumes, inputs.adjustments, rules).join(
        raw, on=PERIOD_KEY, maintain_order="left"
    )
    return Stacks(
        actions=pl.concat([published, raw_actions]),
        periods=pl.concat([published_periods, _priceable(raw, inputs)]),
        volumes=volumes,
    )


def periods_in(*frames: pl.DataFrame) -> pl.DataFrame:
    return pl.concat(frame.select(PERIOD_KEY).unique() for frame in frames).unique()


def _without_holes(periods: pl.DataFrame) -> pl.DataFrame:
    """So that a period that is missing between two others is reported, and not passed over."""
    period = pl.col("settlement_period")
    spans = periods.group_by("settlement_date").agg(first=period.min(), end=period.max() + 1)
    filled = spans.select("settlement_date", settlement_period=pl.int_ranges("first", "end", dtype=pl.Int32))
    return filled.explode("settlement_period") if periods.height else periods


def _priceable(periods: pl.DataFrame, inputs: MarketInputs) -> pl.DataFrame:
    """Notifications and pairs alone make no stack, and nor does a period for which no pairs are held."""
    if inputs.acceptances.is_empty():
        return periods.clear()
    submitted = periods_in(inputs.pairs if inputs.pairs.height else inputs.physical_notifications)
    return periods.join(submitted, on=PERIOD_KEY, how="semi")


def compare_stacks(inputs: MarketInputs, rules: Rules) -> pl.DataFrame:
    """Each action of the periods that have both stacks: its volume, price and flags in the one and the other.

    An action that one stack lacks is null there.
    """
    raw = assemble_stacks(inputs, rules, Choices(stack_source=StackSource.RAW))
    both = raw.periods.join(inputs.published_stack, on=PERIOD_KEY, how="semi")

    def summed(actions: pl.DataFrame, source: StackSource) -> pl.DataFrame:
        side = pl.when(pl.col("volume") < 0).then(pl.lit("bid")).otherwise(pl.lit("offer"))
        figures = (
            pl.col("volume").sum(),
            pl.col("original_price").first(),
            pl.col("cadl_flag", "so_flag").any(),
        )
        return (
            ACTIONS.conform(actions.join(both, on=PERIOD_KEY, how="semi"))
            .with_columns(side=side)
            .group_by(_ACTION_KEY)
            .agg(figure.name.prefix(f"{source}_") for figure in figures)
        )

    return (
        summed(inputs.published_stack, StackSource.PUBLISHED)
        .join(
            summed(raw.actions, StackSource.RAW), on=_ACTION_KEY, how="full", coalesce=True, nulls_equal=True
        )
        .sort(_ACTION_KEY)
    )
