"""The units and the parties that lead them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from reporting.demo.simulator.chance import generator
from reporting.demo.simulator.size import MarketSize
from settlement.arrays import Flags, Floats, Integers

GSP_GROUPS = [f"_{letter}" for letter in "ABCDEFGHJKLMNP"]
SOUTHERN_GROUPS = 12  # the last two are Scotland's
LINK_FUELS = ["INTFR", "INTNED", "INTNSL"]
PEAK_DEMAND = 48_000  # MW
MEAN_DEMAND = 28_000


@dataclass(frozen=True)
class Kind:
    code: str
    description: str
    fuel_type: str | None
    unit_type: str
    share_of_units: float
    total_capacity: float  # MW
    load_factor: float
    pairs_each_way: int


GAS = Kind("GAS", "gas station", "CCGT", "T", 0.25, 32_000, 0.4, 2)
WIND = Kind("WND", "wind farm", "WIND", "T", 0.2, 22_000, 0.4, 1)
NUCLEAR = Kind("NUC", "reactor", "NUCLEAR", "T", 0.03, 4_800, 0.9, 1)
BIOMASS = Kind("BIO", "biomass station", "BIOMASS", "T", 0.025, 2_600, 0.8, 2)
HYDRO = Kind("HYD", "hydro station", "NPSHYD", "T", 0.02, 1_000, 0.35, 1)
PEAKER = Kind("PKR", "peaking plant", "OCGT", "E", 0.05, 2_500, 0.01, 1)
PUMPED = Kind("PMP", "pumped store", "PS", "T", 0.025, 2_400, 0.1, 1)
BATTERY = Kind("BAT", "battery", "BATTERY", "E", 0.1, 2_400, 0.1, 2)
LINK = Kind("LNK", "interconnector user", None, "I", 0.05, 6_500, 0.3, 0)
SUPPLY = Kind("SUP", "supply area", None, "G", 0.25, PEAK_DEMAND, MEAN_DEMAND / PEAK_DEMAND, 0)
KINDS = [GAS, WIND, NUCLEAR, BIOMASS, HYDRO, PEAKER, PUMPED, BATTERY, LINK, SUPPLY]


@dataclass(frozen=True)
class Fleet:
    """Each array has an entry for each unit."""

    labels: pl.DataFrame  # the text columns of the unit register
    parties: pl.Series  # generators, then suppliers
    kind: Integers  # in KINDS
    party: Integers  # in `parties`
    zone: Integers  # in GSP_GROUPS
    capacity: Floats  # MW
    merit: Floats  # from 0 for the cheapest of its kind to 1 for the dearest

    def of(self, *kinds: Kind) -> Flags:
        return np.isin(self.kind, [KINDS.index(kind) for kind in kinds])

    def each(self, values: dict[Kind, float]) -> Floats:
        """A value for each unit, by its kind, and 0 for a kind that is not named."""
        return np.array([float(values.get(kind, 0)) for kind in KINDS])[self.kind]

    def share(self, kind: Kind) -> Floats:
        """Each unit's share of this kind's capacity."""
        capacity: Floats = self.capacity * self.of(kind)
        return capacity / float(capacity.sum())

    @property
    def is_northern(self) -> Flags:
        return np.greater_equal(self.zone, SOUTHERN_GROUPS)

    @property
    def is_profiled(self) -> Flags:
        """The supplier units of the first GSP Group, whose volumes come from load shapes and not meters."""
        return self.of(SUPPLY) & np.equal(self.zone, 0)

    @property
    def stretched_party(self) -> int:
        """A small supplier that buys too little, and so runs short of credit."""
        return len(self.parties) - 1


def build_fleet(size: MarketSize, seed: int) -> Fleet:
    random = generator(seed, "fleet")
    counts = _counts(size.units)
    kind = np.repeat(np.arange(len(KINDS)), counts)
    number = np.concatenate([np.arange(count) for count in counts])  # among its kind
    is_supply = kind == KINDS.index(SUPPLY)
    suppliers = min(max(2, size.parties // 3), counts[-1])
    generators = size.parties - suppliers
    party = generators + number % suppliers
    party[~is_supply] = random.permutation(size.units - counts[-1]) % generators
    weight = random.uniform(0.6, 1.4, size.units) * np.where(party == size.parties - 1, 0.08, 1)
    total_capacity = np.array([each.total_capacity for each in KINDS])
    capacity = np.maximum(np.rint(weight * (total_capacity / np.bincount(kind, weight))[kind]), 2)
    zone = _zones(kind, number, counts[-1], random)
    parties = [("GEN", "Generator", n + 1) for n in range(generators)]
    parties += [("SUP", "Supplier", n + 1) for n in range(suppliers)]
    ids = pl.Series("party", [f"SIM{code}{n:02}" for code, _, n in parties])
    names = pl.Series([f"Simulated {role} {n}" for _, role, n in parties])
    labels = pl.DataFrame(
        [_label(KINDS[k], n + 1, GSP_GROUPS[z]) for k, n, z in zip(kind, number.tolist(), zone, strict=True)],
        infer_schema_length=None,
    ).with_columns(lead_party=ids.gather(party), lead_party_name=names.gather(party))
    return Fleet(labels, ids, kind, party, zone, capacity, (number + 0.5) / np.array(counts)[kind])


def _counts(units: int) -> list[int]:
    """At least one unit of each kind, and two of supply."""
    counts = [max(2 if kind is SUPPLY else 1, round(units * kind.share_of_units)) for kind in KINDS]
    while excess := sum(counts) - units:
        counts[counts.index(max(counts))] -= 1 if excess > 0 else -1
    return counts


def _zones(kind: Integers, number: Integers, supply_units: int, random: np.random.Generator) -> Integers:
    """Half the wind and all the hydro lie in the north. No GSP Group has a supplier to itself."""
    is_northern = (kind == KINDS.index(HYDRO)) | ((kind == KINDS.index(WIND)) & (number % 2 == 0))
    zone = np.where(
        is_northern, SOUTHERN_GROUPS + number // 2 % 2, random.integers(SOUTHERN_GROUPS, size=len(kind))
    )
    groups = min(len(GSP_GROUPS), supply_units // 2)
    return np.where(kind == KINDS.index(SUPPLY), number * groups // supply_units, zone)


def _label(kind: Kind, number: int, gsp_group: str) -> dict[str, Any]:
    short_id = f"SIM{kind.code}-{number}"
    link = number % len(LINK_FUELS)
    return {
        "bm_unit": f"2_{gsp_group}SIM{number:03}" if kind is SUPPLY else f"{kind.unit_type}_{short_id}",
        "name": f"Simulated {kind.description} {number}",
        "national_grid_bm_unit": short_id,
        "fuel_type": LINK_FUELS[link] if kind is LINK else kind.fuel_type,
        "unit_type": kind.unit_type,
        "account": "C" if kind is SUPPLY else "P",
        "gsp_group": gsp_group if kind.unit_type in "GE" else None,
        "interconnector": f"SIMLINK{link + 1}" if kind is LINK else None,
    }
