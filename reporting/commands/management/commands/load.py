from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone
from rich.console import Console
from rich.progress import track

from reporting.commands.base import CashoutCommand
from reporting.errors import CashoutError
from reporting.ingest.files import find_files
from reporting.ingest.operations import load_file
from reporting.ingest.reports import describe_load


class Command(CashoutCommand):
    help = "Stores files or folders, whatever their format. Each file is stored whole or not at all."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="a file or a folder")

    def handle(self, *, paths: list[Path], **options: Any) -> None:
        files = find_files(paths)
        console = Console(stderr=True)
        refused = 0
        for file in track(files, "Loading", console=console, transient=True, disable=not console.is_terminal):
            try:
                load = load_file(file, now=timezone.now())
            except CashoutError as error:
                self.stderr.write(str(error))
                refused += 1
            else:
                self.stdout.write("\n  ".join([str(file), *describe_load(load)]))
        if refused:
            raise CashoutError(f"{refused:,} of {len(files):,} files could not be loaded")
