from django.utils import timezone

from reporting.config.celery import app
from reporting.studies import operations


@app.task(name=operations.STUDY_DAYS.task_name)
def study_day(study_day_id: int) -> None:
    operations.STUDY_DAYS.attempt(
        study_day_id,
        do=lambda: operations.study_day(study_day_id, now=timezone.now()),
        fail=lambda cause: operations.fail_study(study_day_id, cause, now=timezone.now()),
    )
