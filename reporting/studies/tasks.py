from django.db import InterfaceError, OperationalError
from django.utils import timezone

from reporting.config.celery import app
from reporting.studies import operations
from settlement.errors import SettlementError

_DATABASE_IS_AWAY = (OperationalError, InterfaceError)


@app.task(name=operations.STUDY_DAY_TASK, autoretry_for=_DATABASE_IS_AWAY, retry_backoff=True, max_retries=10)
def study_day(study_day_id: int) -> None:
    try:
        operations.study_day(study_day_id, now=timezone.now())
    except SettlementError as error:
        operations.fail_study(study_day_id, str(error), now=timezone.now())
    except _DATABASE_IS_AWAY:
        raise
    except Exception as error:
        cause = f"unexpected {error!r}; the worker's log has more"
        operations.fail_study(study_day_id, cause, now=timezone.now())
        raise
