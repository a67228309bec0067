from django.conf import settings
from django.db import models


class Membership(models.Model):
    """Lets a user see one party's contracts, meters, statements and credit."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships")
    party = models.CharField(
        max_length=100, help_text="The party's id, as in the unit list and contract files."
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "party"], name="one_membership_a_party")]

    def __str__(self) -> str:
        return f"{self.user} in {self.party}"
