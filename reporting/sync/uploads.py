"""A file from a browser or the API, loaded by a worker that may be on another machine."""

import contextlib
import tempfile
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from django.contrib.auth.models import User
from django.core.cache import caches
from django.core.files import File
from django.db import transaction
from redis import RedisError

from reporting.config.celery import send
from reporting.database.work import Work
from reporting.errors import CashoutError
from reporting.ingest import size_limits
from reporting.ingest.operations import load_file
from reporting.ingest.reports import describe_load
from reporting.market.models.base import Load
from reporting.sync.models import Upload, UploadPart

UPLOADS = Work("sync.load_upload", lambda: Upload.objects.filter(finished_at=None))
UPLOAD_PERMISSION = "sync.add_upload"

_PART_BYTES = 4 * size_limits.MEGABYTE
_PROGRESS_KEPT_SECONDS = 600


class UploadProgress(NamedTuple):
    stage: str
    fraction: float


def start_upload(file: "File[bytes]", *, uploaded_by: User | None, now: datetime) -> Upload:
    """Keeps the file and queues its load. The caller checks UPLOAD_PERMISSION."""
    name = "".join(letter for letter in file.name or "" if letter.isprintable()) or "upload"
    if file.size > size_limits.FILE_BYTES:
        limit = size_limits.in_megabytes(size_limits.FILE_BYTES)
        raise CashoutError(f"{name}: it is larger than the limit of {limit}")
    with transaction.atomic():
        upload = Upload.objects.create(name=name, size=file.size, uploaded_by=uploaded_by, uploaded_at=now)
        file.seek(0)
        while content := file.read(_PART_BYTES):
            UploadPart.objects.create(upload=upload, content=content)
        transaction.on_commit(partial(send, UPLOADS.task_name, [upload.id]))
    return upload


def load_upload(upload_id: int, *, now: datetime) -> Load | None:
    """None if another delivery of the task has finished it. Raises CashoutError for a bad file."""
    if not Upload.objects.filter(id=upload_id, finished_at=None).update(status=Upload.Status.LOADING):
        return None
    upload = Upload.objects.get(id=upload_id)
    with tempfile.NamedTemporaryFile(prefix="cashout-") as file:
        if _write_out(upload, file) < upload.size:
            return None
        return load_file(Path(file.name), now=now, source=upload.name, progress=partial(_tell, upload))


@transaction.atomic
def finish_upload(upload_id: int, outcome: Load | str, *, now: datetime) -> None:
    """`outcome` is its load, or why there is none."""
    if isinstance(outcome, Load):
        fields = {"status": Upload.Status.STORED, "load": outcome}
    else:
        fields = {"status": Upload.Status.FAILED, "error": outcome}
    Upload.objects.filter(id=upload_id, finished_at=None).update(finished_at=now, **fields)
    UploadPart.objects.filter(upload=upload_id).only("id").delete()


def upload_progress(upload: Upload) -> UploadProgress | None:
    """None unless it is being loaded, and its worker has said how far it has got."""
    if upload.status == Upload.Status.LOADING:
        with contextlib.suppress(RedisError):
            if told := caches["progress"].get(_progress_key(upload)):
                return UploadProgress(*told)
    return None


def upload_report(upload: Upload) -> list[str]:
    """The lines that `cashout load` prints for a good file. A bad one has `upload.error`."""
    return describe_load(upload.load) if upload.load else []


def _write_out(upload: Upload, file: IO[bytes]) -> int:
    for part_id in list(upload.parts.order_by("id").values_list("id", flat=True)):
        file.writelines(upload.parts.filter(id=part_id).values_list("content", flat=True))
    file.flush()
    return file.tell()


def _tell(upload: Upload, stage: str, fraction: float) -> None:
    with contextlib.suppress(RedisError):  # a load can do without its progress bar
        caches["progress"].set(_progress_key(upload), (stage, fraction), _PROGRESS_KEPT_SECONDS)


def _progress_key(upload: Upload) -> str:
    return f"upload-{upload.id}"
