from django.db import InterfaceError, OperationalError
from django.utils import timezone

from reporting.config.celery import app
from reporting.errors import CashoutError
from reporting.sync import uploads

_DATABASE_IS_AWAY = (OperationalError, InterfaceError)


@app.task(name=uploads.LOAD_UPLOAD_TASK, autoretry_for=_DATABASE_IS_AWAY, retry_backoff=True, max_retries=10)
def load_upload(upload_id: int) -> None:
    try:
        if load := uploads.load_upload(upload_id, now=timezone.now()):
            uploads.finish_upload(upload_id, load, now=timezone.now())
    except CashoutError as error:
        uploads.finish_upload(upload_id, str(error), now=timezone.now())
    except _DATABASE_IS_AWAY:
        raise
    except Exception as error:
        cause = f"unexpected {error!r}; the worker's log has more"
        uploads.finish_upload(upload_id, cause, now=timezone.now())
        raise
