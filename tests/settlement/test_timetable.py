from datetime import date

import numpy as np
import pytest

from settlement.timetable import RunType, run_date, timetable


@pytest.mark.parametrize(
    ("settlement_date", "run_type", "expected"),
    [
        (date(2024, 6, 3), RunType.II, date(2024, 6, 10)),
        (date(2024, 6, 8), RunType.II, date(2024, 6, 14)),  # from a Saturday
        (date(2021, 4, 1), RunType.II, date(2021, 4, 12)),  # Good Friday and Easter Monday
        (date(2021, 12, 23), RunType.II, date(2022, 1, 4)),  # three holidays moved off weekends
        (date(2022, 9, 16), RunType.II, date(2022, 9, 26)),  # a one-off bank holiday
        (date(2024, 8, 2), RunType.II, date(2024, 8, 9)),  # 5 August is a holiday only in Scotland
        (date(2021, 8, 12), RunType.DF, date(2023, 12, 12)),
        (date(2021, 10, 31), RunType.DF, date(2024, 2, 29)),  # a shorter month
        (date(2021, 4, 28), RunType.DF, date(2023, 8, 25)),  # back from a bank holiday Monday
    ],
)
def test_run_dates(settlement_date, run_type, expected):
    assert run_date(settlement_date, run_type) == expected


def test_a_days_timetable_against_numpys_working_days():
    bank_holidays = ["2024-08-26", "2024-12-25", "2024-12-26", "2025-01-01", "2025-04-18", "2025-04-21"]
    bank_holidays += ["2025-05-05", "2025-05-26"]

    def after(count):
        return np.busday_offset("2024-06-03", count, holidays=bank_holidays).item()

    assert [(run.run_type, run.run_date, run.payment_date) for run in timetable(date(2024, 6, 3))] == [
        ("II", after(5), None),
        ("SF", after(16), after(20)),
        ("R1", after(35), after(39)),
        ("R2", after(80), after(84)),
        ("R3", after(150), after(154)),
        ("RF", after(288), after(292)),
        ("DF", date(2026, 10, 2), date(2026, 10, 8)),
    ]
