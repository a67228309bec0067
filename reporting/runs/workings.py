"""The frames behind a day's results, to and from their stored form."""

import io
from collections.abc import Iterator

import polars as pl

from reporting.runs.models import RunDay, Workings
from settlement.market import Bills, PricedMarket

# No party's own
STACK = "stack"
ACCEPTED = "accepted"
PERIODS = "periods"
# A party's own, with the other frames of a Charges
SUPPLIER_VOLUMES = "supplier_volumes"
REFUSED_NOTIFICATIONS = "refused_notifications"


def pack_workings(run_day: RunDay, market: PricedMarket, bills: Bills | None) -> list[Workings]:
    frames = [("", STACK, market.stack), ("", ACCEPTED, market.volumes.accepted)]
    if bills:
        frames += [("", PERIODS, bills.charges.periods), *_by_party(market, bills)]
    return [
        Workings(run_day=run_day, party=party, name=name, parquet=_pack(frame))
        for party, name, frame in frames
        if frame.height or not party
    ]


def read_workings(run_day: RunDay, *names: str, party: str = "") -> dict[str, pl.DataFrame]:
    """With no names, all of that party's. A frame that would have had no rows may be absent."""
    stored = Workings.objects.filter(run_day=run_day, party=party)
    stored = stored.filter(name__in=names) if names else stored
    return {name: pl.read_parquet(bytes(parquet)) for name, parquet in stored.values_list("name", "parquet")}


def _by_party(market: PricedMarket, bills: Bills) -> Iterator[tuple[str, str, pl.DataFrame]]:
    charges = bills.charges
    leads = market.inputs.units.select("bm_unit", "lead_party")
    refused = charges.refused_notifications
    owned = {
        "pairs": (charges.pairs, "lead_party"),
        "units": (charges.units, "lead_party"),
        "credited": (charges.credited, "party"),
        "accounts": (charges.accounts, "party"),
        SUPPLIER_VOLUMES: (
            market.supplier_volumes.join(leads, on="bm_unit", maintain_order="left"),
            "lead_party",
        ),
        REFUSED_NOTIFICATIONS: (
            pl.concat(refused.with_columns(party=side) for side in ("seller", "buyer")).unique(
                maintain_order=True
            ),
            "party",
        ),
    }
    for name, (frame, owner) in owned.items():
        for (party,), part in frame.partition_by(owner, as_dict=True).items():
            yield str(party), name, part


def _pack(frame: pl.DataFrame) -> bytes:
    file = io.BytesIO()
    frame.write_parquet(file, statistics=False)
    return file.getvalue()
