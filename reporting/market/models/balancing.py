from django.db import models

from reporting.market.models.base import PeriodRow, Row, one_standing_row_for
from settlement.schema import PERIOD_KEY

_SEGMENT_KEY = ["start_at", "end_at"]


class Segment(models.Model):
    """A straight piece of a BM Unit's curve, in MW."""

    bm_unit = models.TextField("BM Unit")
    national_grid_bm_unit = models.TextField(null=True)
    start_at = models.DateTimeField()
    start_level = models.FloatField()
    end_at = models.DateTimeField()
    end_level = models.FloatField()

    class Meta:
        abstract = True


class PhysicalNotification(Segment, PeriodRow):
    class Meta(PeriodRow.Meta):
        constraints = one_standing_row_for(*PERIOD_KEY, "bm_unit", *_SEGMENT_KEY)


class QuiescentNotification(Segment, PeriodRow):
    class Meta(PeriodRow.Meta):
        constraints = one_standing_row_for(*PERIOD_KEY, "bm_unit", *_SEGMENT_KEY)


class Limit(Segment, PeriodRow):
    """One segment of a declaration. Declarations stand side by side, and may overlap."""

    notified_at = models.DateTimeField(null=True)
    notification_sequence = models.BigIntegerField(null=True)

    class Meta(PeriodRow.Meta):
        abstract = True
        constraints = one_standing_row_for(
            *PERIOD_KEY, "bm_unit", "notification_sequence", "notified_at", *_SEGMENT_KEY
        )


class ExportLimit(Limit):
    pass


class ImportLimit(Limit):
    pass


class BidOfferPair(Segment, PeriodRow):
    pair_number = models.IntegerField()
    offer_price = models.FloatField()
    bid_price = models.FloatField()

    class Meta(PeriodRow.Meta):
        constraints = one_standing_row_for(*PERIOD_KEY, "bm_unit", "pair_number", *_SEGMENT_KEY)


class Acceptance(Segment, Row):
    """One segment of an acceptance."""

    settlement_date = models.DateField()
    first_period = models.PositiveSmallIntegerField()
    last_period = models.PositiveSmallIntegerField()
    acceptance_number = models.BigIntegerField(db_index=True)
    accepted_at = models.DateTimeField(db_index=True)
    deemed_flag = models.BooleanField(default=False)
    so_flag = models.BooleanField("SO flag", default=False)
    stor_flag = models.BooleanField("STOR flag", default=False)
    rr_flag = models.BooleanField("Replacement Reserve flag", null=True)
    amendment_flag = models.TextField(null=True)

    class Meta:
        indexes = [models.Index(fields=["settlement_date", "first_period"])]
        constraints = one_standing_row_for("bm_unit", "acceptance_number", "accepted_at", *_SEGMENT_KEY)
