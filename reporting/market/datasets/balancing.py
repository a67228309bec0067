from dataclasses import replace

import polars as pl

from reporting.market.datasets.declaration import PERIOD_FIELDS, Check, Dataset
from reporting.market.models import balancing as models
from settlement.calendar import settlement_date_of, settlement_period_of
from settlement.schema import PERIOD_KEY

_TIMES = {"timeFrom": "start_at", "timeTo": "end_at"}
_LEVELS = {"levelFrom": "start_level", "levelTo": "end_level"}
_UNIT_IDS = {"nationalGridBmUnit": "national_grid_bm_unit", "bmUnit": "bm_unit"}
_RUNS_FORWARDS = Check("end_at", pl.col("end_at") < pl.col("start_at"), "is before the segment's start")
_ACCEPTANCE_KEY = ["bm_unit", "acceptance_number", "accepted_at"]

# A unit that has no Elexon id yet goes by the system operator's.
_UNIT_ID = pl.coalesce("bm_unit", "national_grid_bm_unit")
_DATE = pl.col("settlement_date").fill_null(settlement_date_of(pl.col("start_at")))


def _place_segments(rows: pl.DataFrame) -> pl.DataFrame:
    period = pl.col("settlement_period").fill_null(settlement_period_of(pl.col("start_at")))
    return rows.with_columns(_UNIT_ID, _DATE, period)


def _place_acceptances(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(
        _UNIT_ID,
        _DATE,
        pl.col("first_period").fill_null(settlement_period_of(pl.col("start_at"))),
        pl.col("last_period").fill_null(settlement_period_of(pl.col("end_at"))),
    )


def _join_acceptance_fragments(incoming: pl.DataFrame, standing: pl.DataFrame) -> pl.DataFrame:
    """Adds the stored segments of each acceptance that the file continues and does not contradict.

    Elexon's files hold only the segments that fall in their window, so one acceptance can come in pieces.
    """

    def differs(*columns: str) -> pl.Expr:
        return pl.any_horizontal(pl.col(column) != pl.col(f"{column}_stored") for column in columns)

    overlaps = (pl.col("start_at") < pl.col("end_at_stored")) & (pl.col("start_at_stored") < pl.col("end_at"))
    contradicted = incoming.join(standing, on=_ACCEPTANCE_KEY, suffix="_stored").filter(
        differs("so_flag", "stor_flag", "amendment_flag")
        | (overlaps & differs("start_at", "end_at", "start_level", "end_level"))
    )
    continued = incoming.join(contradicted, on=_ACCEPTANCE_KEY, how="anti")
    versions = continued.select(*_ACCEPTANCE_KEY, "published_at").unique()
    others = (
        standing.drop("published_at")
        .join(versions, on=_ACCEPTANCE_KEY)
        .join(
            incoming,
            on=[*_ACCEPTANCE_KEY, "published_at", "start_at", "end_at"],
            how="anti",
            nulls_equal=True,
        )
    )
    return pl.concat([incoming, others], how="diagonal")


PHYSICAL_NOTIFICATIONS = Dataset(
    name="physical-notifications",
    title="Physical notifications",
    code="PN",
    model=models.PhysicalNotification,
    fields={**PERIOD_FIELDS, **_TIMES, **_LEVELS, **_UNIT_IDS},
    signature=["timeFrom", "levelFrom", "levelTo"],
    revised_by=[*PERIOD_KEY, "bm_unit"],
    complete=_place_segments,
    checks=[_RUNS_FORWARDS],
)

QUIESCENT_NOTIFICATIONS = replace(
    PHYSICAL_NOTIFICATIONS,
    name="quiescent-notifications",
    title="Quiescent physical notifications",
    code="QPN",
    model=models.QuiescentNotification,
    needs_code=True,
)

EXPORT_LIMITS = Dataset(
    name="export-limits",
    title="Maximum export limits",
    code="MELS",
    model=models.ExportLimit,
    fields={
        **PERIOD_FIELDS,
        **_TIMES,
        **_LEVELS,
        "notificationTime": "notified_at",
        "notificationSequence": "notification_sequence",
        **_UNIT_IDS,
    },
    signature=["timeFrom", "levelFrom", "levelTo", "notificationTime"],
    revised_by=[*PERIOD_KEY, "bm_unit", "notification_sequence", "notified_at"],
    complete=_place_segments,
    checks=[_RUNS_FORWARDS],
)

IMPORT_LIMITS = replace(
    EXPORT_LIMITS, name="import-limits", title="Maximum import limits", code="MILS", model=models.ImportLimit
)

PAIRS = Dataset(
    name="bid-offer-pairs",
    title="Bid-offer pairs",
    code="BOD",
    model=models.BidOfferPair,
    fields={
        **PERIOD_FIELDS,
        "timeFrom": "start_at",
        "levelFrom": "start_level",
        "timeTo": "end_at",
        "levelTo": "end_level",
        "pairId": "pair_number",
        "offer": "offer_price",
        "bid": "bid_price",
        **_UNIT_IDS,
    },
    signature=["timeFrom", "levelFrom", "levelTo", "pairId"],
    revised_by=[*PERIOD_KEY, "bm_unit"],
    complete=_place_segments,
    checks=[_RUNS_FORWARDS, Check("pair_number", pl.col("pair_number") == 0, "must not be 0")],
)

ACCEPTANCES = Dataset(
    name="acceptances",
    title="Acceptances",
    code="BOALF",
    model=models.Acceptance,
    fields={
        "settlementDate": "settlement_date",
        "settlementPeriodFrom": "first_period",
        "settlementPeriodTo": "last_period",
        **_TIMES,
        **_LEVELS,
        "acceptanceNumber": "acceptance_number",
        "acceptanceTime": "accepted_at",
        "deemedBoFlag": "deemed_flag",
        "soFlag": "so_flag",
        "amendmentFlag": "amendment_flag",
        "storFlag": "stor_flag",
        "rrFlag": "rr_flag",
        **_UNIT_IDS,
    },
    signature=["timeFrom", "levelFrom", "levelTo", "acceptanceNumber"],
    revised_by=_ACCEPTANCE_KEY,
    complete=_place_acceptances,
    join_fragments=_join_acceptance_fragments,
    checks=[_RUNS_FORWARDS],
)
