"""Maximum export and import limits: from overlapping declarations to the one profile that holds."""

import polars as pl

_UNIT = "bm_unit"
# Elexon's order of precedence. Files that give no sequence or time have only the time of their broadcast.
_PRECEDENCE = ["notification_sequence", "notified_at", "published_at", "start_at", "end_at"]


def resolve_limits(declarations: pl.DataFrame) -> pl.DataFrame:
    """Rows of EXPORT_LIMITS or IMPORT_LIMITS with no overlaps, by unit and time.

    The higher notification sequence wins, then the later notification. As in Elexon's resolved view, a
    segment that is partly overwritten has its times cut and keeps its levels: nothing is interpolated.
    Segments of no length limit nothing, and are left out.
    """
    ranked = declarations.sort(_PRECEDENCE).with_row_index("rank")
    # Every start and end cuts its unit's time into slices, each wholly inside or outside any segment.
    cuts = (
        pl.concat([ranked.select(_UNIT, at=end) for end in ("start_at", "end_at")])
        .unique()
        .sort(_UNIT, "at")
        .with_row_index("slice")
    )
    winners = (
        ranked.join(cuts.rename({"at": "start_at", "slice": "first"}), on=[_UNIT, "start_at"])
        .join(cuts.rename({"at": "end_at", "slice": "end"}), on=[_UNIT, "end_at"])
        .filter(pl.col("first") < pl.col("end"))
        .select("rank", slice=pl.int_ranges("first", "end"))
        .explode("slice")
        .group_by("slice")
        .agg(pl.col("rank").max())
        .sort("slice")
    )
    pieces = (
        winners.group_by(piece=pl.col("rank").rle_id())
        .agg(pl.col("rank").first(), first=pl.col("slice").min(), end=pl.col("slice").max() + 1)
        .sort("piece")
    )
    return (
        ranked[pieces["rank"]]
        .with_columns(start_at=cuts["at"].gather(pieces["first"]), end_at=cuts["at"].gather(pieces["end"]))
        .drop("rank")
    )
