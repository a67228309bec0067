from django.db import models

from reporting.market.models.base import Row, one_standing_row_for


class SystemWarning(Row):
    published_at = models.DateTimeField(db_index=True)
    warning_type = models.TextField(null=True)
    text = models.TextField(null=True)
    # A warning has no id, two can share a minute, and the text is too long for an index.
    digest = models.CharField(max_length=64)

    class Meta:
        constraints = one_standing_row_for("published_at", "digest")


class DemandControlInstruction(Row):
    """One stage of a demand control event, for one distributor."""

    message_id = models.TextField(null=True)
    revision_number = models.IntegerField(default=1)
    publishing_period_start_at = models.DateTimeField(null=True)
    distributor = models.TextField(null=True)
    demand_control_id = models.TextField(null=True)
    instruction_sequence = models.IntegerField()
    event_flag = models.TextField(null=True)
    start_at = models.DateTimeField(db_index=True)
    end_at = models.DateTimeField(null=True)
    level = models.FloatField(help_text="The demand taken off, in MW.")
    so_flag = models.BooleanField("system management flag", null=True)
    amendment_flag = models.TextField(null=True)

    class Meta:
        constraints = one_standing_row_for("demand_control_id", "distributor", "instruction_sequence")
