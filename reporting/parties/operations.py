import secrets

from django.contrib.auth.models import User
from django.db import transaction

from reporting.parties.models import Membership


@transaction.atomic
def create_login(username: str, *, party: str | None = None, administrator: bool = False) -> str:
    """Makes a user, and returns their random password."""
    password = secrets.token_urlsafe(12)
    user = User.objects.create_user(
        username, password=password, is_staff=administrator, is_superuser=administrator
    )
    if party:
        Membership.objects.create(user=user, party=party)
    return password
