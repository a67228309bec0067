import time
from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from reporting.commands import arguments
from reporting.commands.base import CashoutCommand
from reporting.commands.output import progress_bar
from reporting.errors import CashoutError
from reporting.market.queries import is_simulated
from reporting.sync.client import ELEXON_URL, Client
from reporting.sync.feeds import FEEDS, choose_feeds
from reporting.sync.holdings import update_holdings
from reporting.sync.operations import BackfillReport, FeedReport, backfill
from reporting.sync.planning import Job
from reporting.wording import count

_MOST_ERRORS_SHOWN = 5


class Command(CashoutCommand):
    help = "Stores what Elexon's API, or another Cashout, has for some days. Run it again to resume."

    def add_arguments(self, parser: ArgumentParser) -> None:
        arguments.add_date_range(parser)
        parser.add_argument(
            "--base-url",
            default=ELEXON_URL,
            metavar="URL",
            help=f"with or without the API's path (default: {ELEXON_URL})",
        )
        parser.add_argument(
            "--dataset",
            dest="datasets",
            action="extend",
            nargs="+",
            default=[],
            metavar="NAME",
            help=f"by Elexon's code or as one of: {', '.join(FEEDS)} (default: all)",
        )
        parser.add_argument("--refetch", action="store_true", help="fetch finished windows too")

    def handle(self, *, base_url: str, datasets: list[str], refetch: bool, **options: Any) -> None:
        dates = arguments.date_range(options)
        feeds = choose_feeds([name for names in datasets for name in names.split(",")])
        with Client(base_url, sleep=self._wait) as client, progress_bar() as bar:
            task, days_begun = bar.add_task("Planning", total=None), set()

            def show(job: Job, done: int, total: int) -> None:
                day, _ = job.window.first_period
                bar.update(
                    task, description=f"{day} {job.feed.dataset.title:<36}", completed=done, total=total
                )
                # With no terminal for the bar, a line a day.
                if bar.disable and day not in days_begun and not job.feed.is_snapshot:
                    days_begun.add(day)
                    self.note(f"Fetching {day}: {done:,} of {total:,} windows done")

            report = backfill(client, feeds, *dates, clock=timezone.now, refetch=refetch, progress=show)
        update_holdings()
        self._report(report)
        # Asked for everything, a source that serves only some datasets has done what it can.
        may_lack_some = not datasets and any(not outcome.errors for outcome in report.feeds.values())
        failed = [
            feed.dataset.name
            for feed, outcome in report.feeds.items()
            if outcome.errors and not (outcome.is_unserved and may_lack_some)
        ]
        if failed:
            raise CashoutError(
                f"Not fetched in full: {', '.join(failed)}. Run the same command again to resume."
            )

    def _wait(self, seconds: float) -> None:
        self.note(f"The source is busy or failing. Trying again in {seconds:.0f} s.")
        time.sleep(seconds)

    def _report(self, report: BackfillReport) -> None:
        for feed, outcome in report.feeds.items():
            self.stdout.write(f"{feed.dataset.title}: {_describe(outcome)}")
        if report.skipped_count:
            self.stdout.write(
                f"Left out {count(report.skipped_count, 'window')} fetched before (see --refetch)."
            )
        if is_simulated():
            self.stdout.write("These figures are simulated.")
        for feed, outcome in report.feeds.items():
            for error in outcome.errors[:_MOST_ERRORS_SHOWN]:
                self.stderr.write(f"{feed.dataset.title}, {error}")


def _describe(outcome: FeedReport) -> str:
    rows = outcome.rows
    parts = []
    if outcome.window_count:
        counts = f"{rows['new']:,} new, {rows['revised']:,} revised, {rows['unchanged']:,} unchanged"
        history = f", {rows['outdated']:,} kept as history" if rows["outdated"] else ""
        parts.append(counts + history if rows.total() else "the source has no rows")
    if outcome.errors:
        parts.append(f"{count(len(outcome.errors), 'window')} failed")
    if outcome.is_abandoned:
        parts.append("no more were tried")
    return "; ".join(parts) or "fetched before"
