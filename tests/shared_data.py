"""Real Elexon files. They may not be redistributed, so tests read them from beside the checkout."""

from pathlib import Path

import pytest

ELEXON = Path(__file__).resolve().parents[2] / "shared" / "elexon"
REAL_STACKS = [ELEXON / "insights" / f"stack-{side}-2021-04-01.json" for side in ("bid", "offer")]
REAL_PRICES = ELEXON / "portal" / "sspsbpniv-2021-04-01.csv"
REAL_RAW_PERIOD = [ELEXON / "legacy" / f"{name}-2022-03-19-27.csv" for name in ("physical", "bid-offer")]

needs_real_data = pytest.mark.skipif(not ELEXON.is_dir(), reason="needs Elexon's files in ../shared/elexon")
