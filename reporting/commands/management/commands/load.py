from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.utils import timezone
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from reporting.commands import arguments
from reporting.commands.base import CashoutCommand
from reporting.errors import CashoutError
from reporting.ingest import reading
from reporting.ingest.files import find_files
from reporting.ingest.operations import load_file
from reporting.ingest.reports import describe_load


class Command(CashoutCommand):
    help = "Stores files or folders, whatever their format. Each file is stored whole or not at all."

    def add_arguments(self, parser: ArgumentParser) -> None:
        arguments.add_paths(parser)

    def handle(self, *, paths: list[Path], **options: Any) -> None:
        files = find_files(paths)
        refused = 0
        for number, file in enumerate(files, start=1):
            try:
                with _progress_bar(f"{file.name} ({number:,} of {len(files):,})") as progress:
                    load = load_file(file, now=timezone.now(), progress=progress)
            except CashoutError as error:
                self.stderr.write(str(error))
                refused += 1
            else:
                self.stdout.write("\n  ".join([load.source, *describe_load(load)]))
        if refused:
            raise CashoutError(f"{refused:,} of {len(files):,} files could not be loaded")


@contextmanager
def _progress_bar(label: str) -> Iterator[reading.Progress]:
    console = Console(stderr=True)
    if not console.is_terminal:
        yield reading.no_progress
        return
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task(f"Reading {label}", total=1)
        # Short of the whole, since rich stops a task's clock at its end and there is a second stage.
        yield lambda stage, done: bar.update(task, description=f"{stage} {label}", completed=min(done, 0.999))
