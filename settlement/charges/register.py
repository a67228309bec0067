"""What each BM Unit is, with defaults for whatever the register leaves empty."""

import polars as pl

from settlement.charges.inputs import ChargeInputs


def describe_units(inputs: ChargeInputs) -> pl.DataFrame:
    """The register, with is_supplier, is_interconnector, is_secondary, trading_unit and a filled account."""
    return (
        inputs.units.join(inputs.trading_units, on="bm_unit", how="left")
        .with_columns(
            is_supplier=_is_of_type("G", "S", id_prefixes="2__|C__"),
            is_interconnector=_is_of_type("I", id_prefixes="I_") | pl.col("interconnector").is_not_null(),
            is_secondary=_is_of_type("V", id_prefixes="V__"),
            account_assumed=pl.col("account").is_null(),
        )
        .with_columns(
            trading_unit=pl.coalesce("trading_unit", _base_trading_unit(), "bm_unit"),
            account=pl.coalesce("account", _likely_account()),
        )
    )


def _is_of_type(*letters: str, id_prefixes: str) -> pl.Expr:
    """Elexon's ids start with the unit's type, which serves where the register gives none."""
    return pl.col("unit_type").is_in(letters).fill_null(pl.col("bm_unit").str.contains(f"^({id_prefixes})"))


def _base_trading_unit() -> pl.Expr:
    return pl.when("is_supplier").then("Base " + pl.col("gsp_group"))


def _likely_account() -> pl.Expr:
    """Consumption for a supplier unit, or one that can import more than it can export."""
    import_capability = pl.col("working_day_import_capability").abs()
    mainly_imports = import_capability > pl.col("working_day_export_capability").fill_null(0)
    return pl.when(pl.col("is_supplier") | mainly_imports).then(pl.lit("C")).otherwise(pl.lit("P"))
