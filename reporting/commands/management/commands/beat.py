from typing import Any

from django.conf import settings

from reporting.commands.base import CashoutCommand
from reporting.commands.celery import become_celery
from reporting.commands.scheduler import describe_schedule
from reporting.errors import CashoutError


class Command(CashoutCommand):
    help = "Runs Celery beat, which has the workers fetch new data and recompute the days that it touches."

    def handle(self, **options: Any) -> None:
        if not settings.REDIS_URL:
            raise CashoutError("A separate schedule needs REDIS_URL. Without it, `cashout serve` runs one.")
        self.announce(describe_schedule())
        # What is due is known from the database, so beat needs no file of its own.
        become_celery("beat", "--scheduler=celery.beat:Scheduler")
