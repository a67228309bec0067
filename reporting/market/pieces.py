"""One version of a revision key can come in pieces, and a piece must not supersede its fellows.

Messages: a side of a stack, a period's adjustment actions or a unit's pairs may be broadcast a row at a
time, over some seconds. Windows: a file holds only those segments of a curve that fall in its hours.
"""

from datetime import timedelta

import polars as pl

from reporting.market.datasets.declaration import Dataset

# Longer than a broadcast takes, and shorter than the wait for a re-issue.
PUBLICATION_LENGTH = timedelta(minutes=5)

_TIME = pl.col("published_at")
_HELD_TIME = pl.col("published_at_held")


def align_publications(dataset: Dataset, rows: pl.DataFrame) -> pl.DataFrame:
    """Gives all the messages of one publication the time of its last.

    A publication ends at a long pause, or where a row is sent for a second time.
    """
    if not dataset.members or rows["published_at"].n_unique() <= 1:
        return rows
    key = dataset.revision_key
    sent = rows.select(*key, *dataset.members, _TIME).drop_nulls("published_at").unique()
    if sent.n_unique([*key, "published_at"]) == sent.n_unique(key):
        return rows
    after_pause = (_TIME.diff() > PUBLICATION_LENGTH).fill_null(False)
    times = (
        sent.sort(*key, _TIME)
        .with_columns(spell=after_pause.cum_sum().over(key))
        .with_columns(issue=_TIME.cum_count().over(*key, "spell", *dataset.members))
        .group_by(*key, "spell", _TIME)
        .agg(pl.col("issue").max())
        .sort(*key, _TIME)
        .with_columns(pl.col("issue").cum_max().over(*key, "spell"))
        .select(*key, _TIME, ended_at=_TIME.max().over(*key, "spell", "issue"))
    )
    aligned = rows.join(times, on=[*key, "published_at"], how="left", maintain_order="left")
    return aligned.with_columns(published_at="ended_at").drop("ended_at")


def without_other_pieces(dataset: Dataset, rows: pl.DataFrame, stored: pl.DataFrame) -> pl.DataFrame:
    """The stored rows, less the standing ones that `rows` continue and so must leave standing."""
    if not dataset.members and not dataset.windowed:
        return stored
    standing = stored.filter(pl.col("superseded_by_id").is_null())
    find = _other_messages if dataset.members else _other_windows
    return stored.join(find(dataset, rows, standing), on="id", how="anti")


def _other_messages(dataset: Dataset, rows: pl.DataFrame, standing: pl.DataFrame) -> pl.DataFrame:
    """Rows of the same publication are pieces if they share no member, or are just an earlier piece again."""
    key = dataset.revision_key
    member_key, piece_key = [*key, *dataset.members], [*key, "load_id"]
    sent = rows.select(*member_key, sent=True).unique()
    incoming = rows.group_by(key).agg(_TIME.max(), size=pl.len(), versions=_TIME.n_unique())
    together = ((_TIME - _HELD_TIME).abs() <= PUBLICATION_LENGTH) | (_TIME.is_null() & _HELD_TIME.is_null())
    pieces = (
        standing.select("id", "load_id", *member_key, _TIME)
        .join(sent, on=member_key, how="left")
        .group_by(piece_key)
        .agg(published_at_held=_TIME.max(), resent=pl.col("sent").count(), piece_size=pl.len())
        .join(incoming, on=key)
    )
    resent = pl.col("resent")
    is_apart = resent.sum().over(key) == 0
    is_repeat = (resent.sum().over(key) == pl.col("size")) & (
        ((resent == 0) | (resent == pl.col("piece_size"))).all().over(key)
    )
    others = pieces.filter(together, pl.col("versions") == 1, resent == 0, is_apart | is_repeat)
    return standing.join(others, on=piece_key, how="semi")


def _other_windows(dataset: Dataset, rows: pl.DataFrame, standing: pl.DataFrame) -> pl.DataFrame:
    """A file continues a curve unless it contradicts it. A broadcast, which has a time, holds all of one."""

    def differs(*columns: str) -> pl.Expr:
        return pl.any_horizontal(False, *(pl.col(name) != pl.col(f"{name}_held") for name in columns))

    key = dataset.revision_key
    pairs = rows.filter(_TIME.is_null()).join(standing, on=key, suffix="_held", nulls_equal=True)
    overlaps = (pl.col("start_at") < pl.col("end_at_held")) & (pl.col("start_at_held") < pl.col("end_at"))
    meets = overlaps | ~differs("start_at", "end_at")
    contradicts = differs(*(name for name in dataset.types if name.endswith("_flag"))) | (
        meets & differs("start_at", "end_at", "start_level", "end_level")
    )
    continued = pairs.join(pairs.filter(contradicts), on=key, how="anti", nulls_equal=True)
    return continued.join(pairs.filter(meets), on="id", how="anti").select("id")
