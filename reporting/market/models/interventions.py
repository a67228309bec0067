"""What people enter of Emergency Instructions and demand control, and what P26 asks of the exchanges."""

from django.db import models

from reporting.market.models.base import PeriodRow, Row, one_standing_row_for
from settlement.pricing.inputs import INSTRUCTION_KEY, INSTRUCTION_KINDS
from settlement.schema import PERIOD_KEY


class Entry(models.Model):
    """Entered here, and never published by Elexon."""

    withdrawn = models.BooleanField(default=False)

    class Meta:
        abstract = True


class InstructionEntry(Entry):
    bm_unit = models.TextField("BM Unit")
    acceptance_number = models.BigIntegerField()

    class Meta:
        abstract = True


class EmergencyAcceptance(InstructionEntry, Row):
    """One segment of an instruction's acceptance, in MW."""

    settlement_date = models.DateField(db_index=True)
    accepted_at = models.DateTimeField()
    start_at = models.DateTimeField()
    start_level = models.FloatField()
    end_at = models.DateTimeField()
    end_level = models.FloatField()

    class Meta:
        constraints = one_standing_row_for(*INSTRUCTION_KEY, "start_at", "end_at")


class EmergencyVolume(InstructionEntry, PeriodRow):
    pair_number = models.IntegerField(null=True)
    volume = models.FloatField(help_text="MWh, negative for a bid.")
    price = models.FloatField()
    loss_multiplier = models.FloatField(null=True)

    class Meta(PeriodRow.Meta):
        constraints = one_standing_row_for(*PERIOD_KEY, *INSTRUCTION_KEY, "pair_number", "price")


class EmergencyClass(InstructionEntry, Row):
    settlement_date = models.DateField(db_index=True, help_text="The day on which the instruction began.")
    kind = models.TextField(choices=[(kind, kind) for kind in INSTRUCTION_KINDS])
    avoidable_cost = models.FloatField(null=True, help_text="£/MWh, for P173.")

    class Meta:
        verbose_name_plural = "emergency classes"
        constraints = one_standing_row_for(*INSTRUCTION_KEY)


class EmergencyReplacement(InstructionEntry, PeriodRow):
    replacement_unit = models.TextField(null=True)
    pair_number = models.IntegerField(null=True)
    volume = models.FloatField(help_text="MWh, negative for a bid.")
    price = models.FloatField()
    loss_multiplier = models.FloatField(null=True)

    class Meta(PeriodRow.Meta):
        constraints = one_standing_row_for(
            *PERIOD_KEY, *INSTRUCTION_KEY, "replacement_unit", "pair_number", "price"
        )


class DemandControlStage(Entry, Row):
    event_id = models.TextField()
    settlement_date = models.DateField()
    start_at = models.DateTimeField()
    end_at = models.DateTimeField(null=True)
    gsp_groups = models.TextField("GSP Groups", null=True, help_text="Separated by spaces, as in _A _C.")
    level = models.FloatField(null=True, help_text="The demand taken off, in MW.")
    so_flag = models.BooleanField("system management flag", default=False)
    automatic = models.BooleanField(default=False, help_text="Shed by low-frequency relays.")

    class Meta:
        constraints = one_standing_row_for("event_id", "start_at", "gsp_groups")


class DemandControlEstimate(Entry, PeriodRow):
    event_id = models.TextField()
    volume = models.FloatField(help_text="The demand taken off, in MWh.")

    class Meta(PeriodRow.Meta):
        constraints = one_standing_row_for(*PERIOD_KEY, "event_id")


class ExchangeTrade(PeriodRow):
    reference = models.TextField()
    traded_at = models.DateTimeField()
    price = models.FloatField()
    volume = models.FloatField()

    class Meta(PeriodRow.Meta):
        constraints = one_standing_row_for(*PERIOD_KEY, "reference")


class SuppliedNeutralPrice(PeriodRow):
    price = models.FloatField(null=True)

    class Meta(PeriodRow.Meta):
        constraints = one_standing_row_for(*PERIOD_KEY)


class ExchangeBlockPrice(Row):
    provider = models.TextField()
    delivery_date = models.DateField(db_index=True)
    block = models.PositiveSmallIntegerField()
    price = models.FloatField()

    class Meta:
        constraints = one_standing_row_for("provider", "delivery_date", "block")


class ExchangeDailyVolume(Row):
    provider = models.TextField()
    settlement_date = models.DateField(db_index=True)
    volume = models.FloatField()

    class Meta:
        constraints = one_standing_row_for("provider", "settlement_date")
