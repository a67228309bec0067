"""Elexon's fuel codes, gathered into as many groups as can be told apart in a chart."""

import polars as pl

OTHER = "Other"
# From the bottom of a stacked chart upwards.
FUEL_COLOURS = {
    "Nuclear": "pink",
    "Biomass": "yellow",
    "Wind": "green",
    "Gas": "orange",
    "Hydro and storage": "sky",
    "Interconnectors": "blue",
    "Coal and oil": "red",
    OTHER: "grey",
}
_GROUPS = {
    "NUCLEAR": "Nuclear",
    "BIOMASS": "Biomass",
    "WIND": "Wind",
    **dict.fromkeys(("CCGT", "OCGT"), "Gas"),
    **dict.fromkeys(("NPSHYD", "PS", "BATTERY"), "Hydro and storage"),
    **dict.fromkeys(("COAL", "OIL"), "Coal and oil"),
}

FUEL_GROUP = (
    pl.when(pl.col("fuel_type").str.starts_with("INT"))
    .then(pl.lit("Interconnectors"))
    .otherwise(pl.col("fuel_type").replace_strict(_GROUPS, default=OTHER))
    .alias("fuel")
)
