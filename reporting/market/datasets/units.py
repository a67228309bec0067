import polars as pl

from reporting.market.datasets.declaration import PERIOD_FIELDS, Check, Dataset
from reporting.market.models import units as models


def _identify_units(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(pl.coalesce("national_grid_bm_unit", "bm_unit"))


UNITS = Dataset(
    name="bm-units",
    title="BM Units",
    model=models.BmUnit,
    fields={
        "nationalGridBmUnit": "national_grid_bm_unit",
        "elexonBmUnit": "bm_unit",
        "eic": "eic",
        "fuelType": "fuel_type",
        "leadPartyName": "lead_party_name",
        "bmUnitType": "unit_type",
        "fpnFlag": "fpn_flag",
        "bmUnitName": "name",
        "leadPartyId": "lead_party",
        "demandCapacity": "demand_capacity",
        "generationCapacity": "generation_capacity",
        "productionOrConsumptionFlag": "account",
        "transmissionLossFactor": "loss_factor",
        "workingDayCreditAssessmentImportCapability": "working_day_import_capability",
        "nonWorkingDayCreditAssessmentImportCapability": "non_working_day_import_capability",
        "workingDayCreditAssessmentExportCapability": "working_day_export_capability",
        "nonWorkingDayCreditAssessmentExportCapability": "non_working_day_export_capability",
        "creditQualifyingStatus": "credit_qualifying",
        "demandInProductionFlag": "demand_in_production",
        "gspGroupId": "gsp_group",
        "gspGroupName": "gsp_group_name",
        "interconnectorId": "interconnector",
    },
    signature=["elexonBmUnit", "leadPartyId"],
    revised_by=["national_grid_bm_unit"],
    complete=_identify_units,
    checks=[Check("account", ~pl.col("account").is_in(["P", "C"]), "must be P or C")],
)

TRADING_UNITS = Dataset(
    name="trading-units",
    title="Trading Units",
    model=models.TradingUnitMember,
    fields={"bmUnit": "bm_unit", "tradingUnit": "trading_unit"},
    signature=["bmUnit", "tradingUnit"],
)

LOSS_FACTORS = Dataset(
    name="loss-factors",
    title="Zonal loss factors",
    model=models.LossFactor,
    fields={"bmUnit": "bm_unit", "effectiveDate": "effective_date", "transmissionLossFactor": "loss_factor"},
    signature=["effectiveDate", "transmissionLossFactor"],
    checks=[Check("loss_factor", pl.col("loss_factor").abs() >= 1, "must be a fraction, between -1 and 1")],
)

LOSS_MULTIPLIERS = Dataset(
    name="loss-multipliers",
    title="Published loss multipliers",
    model=models.LossMultiplier,
    fields={**PERIOD_FIELDS, "bmUnit": "bm_unit", "transmissionLossMultiplier": "loss_multiplier"},
    signature=["bmUnit", "transmissionLossMultiplier"],
    checks=[Check("loss_multiplier", pl.col("loss_multiplier") <= 0, "must be above 0")],
)
