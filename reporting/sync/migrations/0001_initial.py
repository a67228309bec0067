import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

from reporting.database.first_migration import CreateTogether


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("market", "0001_initial"),
        ("runs", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        CreateTogether(
            [
                migrations.CreateModel(
                    name="FeedState",
                    fields=[
                        ("dataset", models.CharField(max_length=40, primary_key=True, serialize=False)),
                        (
                            "scheduled_from_date",
                            models.DateField(help_text="The first day that the schedule fetches.", null=True),
                        ),
                        ("fetched_at", models.DateTimeField(null=True)),
                        (
                            "paused_until_at",
                            models.DateTimeField(
                                help_text="As the source asked, with Retry-After.", null=True
                            ),
                        ),
                        (
                            "error",
                            models.TextField(
                                blank=True, help_text="Why the last sync of this dataset failed."
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Holding",
                    fields=[
                        ("dataset", models.CharField(max_length=40, primary_key=True, serialize=False)),
                        ("counted_load_id", models.BigIntegerField(default=0)),
                        ("loaded_at", models.DateTimeField(null=True)),
                        ("row_count", models.BigIntegerField(default=0)),
                        (
                            "stretches",
                            models.JSONField(
                                default=list, help_text="[first, end] of each run of periods with rows."
                            ),
                        ),
                        (
                            "holes",
                            models.JSONField(
                                default=list, help_text="[first, end, how many units, some of their ids]."
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="LoadCursor",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("followed_load_id", models.BigIntegerField(default=0)),
                    ],
                ),
                migrations.CreateModel(
                    name="FetchedWindow",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("base_url", models.TextField()),
                        ("dataset", models.CharField(max_length=40)),
                        ("start_at", models.DateTimeField()),
                        ("fetched_at", models.DateTimeField(null=True)),
                        (
                            "failed_at",
                            models.DateTimeField(help_text="Empty unless the last try failed.", null=True),
                        ),
                        ("sha256", models.CharField(blank=True, max_length=64, verbose_name="SHA-256")),
                        (
                            "is_complete",
                            models.BooleanField(
                                default=False, help_text="It had no gap, and awaited no rerun."
                            ),
                        ),
                        ("in_unfinished_backfill", models.BooleanField(default=False)),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                fields=("base_url", "start_at", "dataset"), name="one_record_a_window"
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="PriceCheck",
                    fields=[
                        ("settlement_date", models.DateField(primary_key=True, serialize=False)),
                        (
                            "inputs_load_id",
                            models.BigIntegerField(help_text="The last load that changed the day's inputs."),
                        ),
                        (
                            "prices_load_id",
                            models.BigIntegerField(
                                default=0, help_text="The last that changed its published prices."
                            ),
                        ),
                        (
                            "pending_since_at",
                            models.DateTimeField(
                                db_index=True, help_text="Empty unless a new run or check is due.", null=True
                            ),
                        ),
                        (
                            "outcome",
                            models.CharField(
                                choices=[
                                    ("agrees", "Agrees"),
                                    ("differs", "Differs"),
                                    ("nothing-to-compare", "Nothing to compare"),
                                    ("run-failed", "Run failed"),
                                ],
                                max_length=18,
                                null=True,
                            ),
                        ),
                        ("checked_at", models.DateTimeField(null=True)),
                        ("compared_count", models.IntegerField(default=0)),
                        ("differing_count", models.IntegerField(default=0)),
                        ("largest_difference", models.FloatField(help_text="In £/MWh.", null=True)),
                        (
                            "fault",
                            models.TextField(
                                blank=True,
                                help_text="Why its run failed or gave prices alone. For staff only.",
                            ),
                        ),
                        (
                            "run",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.SET_NULL,
                                related_name="+",
                                to="runs.run",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Upload",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("name", models.TextField()),
                        ("size", models.BigIntegerField(help_text="In bytes.")),
                        ("uploaded_at", models.DateTimeField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("waiting", "Waiting"),
                                    ("loading", "Loading"),
                                    ("stored", "Stored"),
                                    ("failed", "Failed"),
                                ],
                                default="waiting",
                                max_length=7,
                            ),
                        ),
                        (
                            "attempts",
                            models.PositiveSmallIntegerField(
                                default=0, help_text="How many times a worker has begun it."
                            ),
                        ),
                        ("finished_at", models.DateTimeField(null=True)),
                        ("error", models.TextField(blank=True)),
                        (
                            "load",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "uploaded_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.SET_NULL,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "default_permissions": ["add", "view"],
                    },
                ),
                migrations.CreateModel(
                    name="UploadPart",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("content", models.BinaryField()),
                        (
                            "upload",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="parts",
                                to="sync.upload",
                            ),
                        ),
                    ],
                ),
            ]
        )
    ]
