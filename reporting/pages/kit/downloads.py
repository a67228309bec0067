from collections.abc import Sequence

import polars as pl
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from reporting.market.downloads import FORMATS, SIMULATED_FIELD, too_many_rows, write_download


def download_response(
    rows: pl.DataFrame, name_parts: Sequence[str], file_format: str, *, simulated: bool
) -> HttpResponse:
    if file_format not in FORMATS:
        raise BadRequest(f"A download is one of {', '.join(FORMATS)}.")
    if refusal := too_many_rows(file_format, rows.height):
        raise BadRequest(refusal)
    if simulated:
        rows = rows.with_columns(pl.repeat(True, pl.len()).alias(SIMULATED_FIELD))
    return attachment(write_download(rows, file_format), name_parts, file_format, simulated=simulated)


def attachment(
    content: bytes, name_parts: Sequence[str], file_format: str, *, simulated: bool
) -> HttpResponse:
    name = slugify(" ".join(["simulated" if simulated else "", *name_parts]))
    headers = {"Content-Disposition": content_disposition_header(True, f"{name}.{file_format}")}
    return HttpResponse(content, content_type=FORMATS[file_format].content_type, headers=headers)
