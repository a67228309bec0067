from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import polars as pl
from django.db.models import Prefetch

from reporting.notices import steps
from reporting.notices.models import Case, StepRecord
from reporting.notices.periods import LONGEST_SPAN
from reporting.notices.steps import STEPS, STEPS_BY_NAME, Step
from reporting.runs.models import Run, Status
from settlement.calendar import day_start, period_at
from settlement.charges import credit_window
from settlement.schema import PERIOD_COLUMNS, ColumnType

Columns = dict[str, ColumnType]

ACTION_COLUMNS: Columns = {
    **PERIOD_COLUMNS,
    "pair_number": pl.Int32,
    "volume": pl.Float64,
    "price": pl.Float64,
}
REPLACEMENT_COLUMNS: Columns = {
    **ACTION_COLUMNS,
    "replacement_unit": pl.String,
    "loss_multiplier": pl.Float64,
}
EFFECT_COLUMNS: Columns = {
    **PERIOD_COLUMNS,
    **{
        f"{side}_{figure}": pl.Float64
        for side in ("sell", "buy")
        for figure in ("price_before", "price_after", "adjustment_before", "adjustment_after")
    },
    "missing_inputs": pl.String,
}


@dataclass(frozen=True, eq=False)
class Progress:
    """A case, as its records leave it."""

    case: Case
    records: list[StepRecord]

    @cached_property
    def standing(self) -> dict[Step, StepRecord]:
        """The steps that have been taken, and not reopened since."""
        taken: list[StepRecord] = []
        for record in self.records:
            earlier = taken[: STEPS.index(STEPS_BY_NAME[record.step])]
            taken = earlier if record.reopens else [*earlier, record]
        return dict(zip(STEPS, taken, strict=False))

    @property
    def next_step(self) -> Step | None:
        return next((step for step in STEPS if step not in self.standing), None)

    @property
    def turn(self) -> int:
        """The number of the next record. A form carries it, so that a stale or repeated one is refused."""
        return len(self.records) + 1

    @property
    def run(self) -> Run | None:
        record = self.standing.get(steps.SETTLE_AGAIN)
        return record.run if record else None

    @property
    def is_settled(self) -> bool:
        return self.run is not None and self.run.status == Status.COMPLETE

    @property
    def dates(self) -> list[date]:
        """Those that the acceptance touches, or until that is entered the day of the instruction."""
        entered = map(date.fromisoformat, self.details(steps.ENTER_ACCEPTANCE).get("dates", []))
        return list(entered) or [period_at(self.case.issued_at)[0]]

    @property
    def actions(self) -> pl.DataFrame:
        return self._frame(steps.ENTER_ACCEPTANCE, "actions", ACTION_COLUMNS)

    @property
    def replacements(self) -> pl.DataFrame:
        return self._frame(steps.CONFIRM_REPLACEMENTS, "replacements", REPLACEMENT_COLUMNS)

    @property
    def effect(self) -> pl.DataFrame:
        return self._frame(steps.DRY_RUN, "effect", EFFECT_COLUMNS)

    def details(self, step: Step) -> dict[str, Any]:
        return self.standing[step].details if step in self.standing else {}

    def _frame(self, step: Step, name: str, columns: Columns) -> pl.DataFrame:
        rows = pl.DataFrame(
            self.details(step).get(name, []), schema={**columns, "settlement_date": pl.String}
        )
        return rows.with_columns(pl.col("settlement_date").str.to_date("%Y-%m-%d"))


def read_cases(**lookups: Any) -> list[Progress]:
    records = Prefetch("records", StepRecord.objects.select_related("run", "written_by"))
    cases = Case.objects.filter(**lookups).order_by("issued_at", "bm_unit").prefetch_related(records)
    return [Progress(case, list(case.records.all())) for case in cases]


def cases_in_material_doubt(day: date) -> list[Progress]:
    """Those whose uncorrected prices may be in the credit figures of this day, which are every party's.

    An energy instruction is an ordinary acceptance, so needs no correction.
    """
    window = credit_window(day)
    issued = (day_start(window[0]) - LONGEST_SPAN, day_start(day + timedelta(days=1)))
    return [
        progress
        for progress in read_cases(issued_at__range=issued)
        if not progress.is_settled
        and progress.details(steps.CLASSIFY).get("kind") != "energy"
        and not set(window).isdisjoint(progress.dates)
    ]
