"""Files straight to the engine's inputs, for the commands that use no database."""

from collections.abc import Sequence
from pathlib import Path

from reporting.commands.output import progress_bar
from reporting.ingest.files import find_files
from reporting.ingest.reading import read_file
from reporting.runs.inputs import inputs_from_tables
from settlement.market import MarketInputs


def read_market(paths: Sequence[Path]) -> MarketInputs:
    with progress_bar() as progress:
        files = progress.track(find_files(paths), description="Reading")
        return inputs_from_tables(table for file in files for table in read_file(file).tables)
