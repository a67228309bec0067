import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

from reporting.database.first_migration import CreateTogether


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("market", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        CreateTogether(
            [
                migrations.CreateModel(
                    name="PrunedDay",
                    fields=[("settlement_date", models.DateField(primary_key=True, serialize=False))],
                ),
                migrations.CreateModel(
                    name="Run",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("first_date", models.DateField()),
                        ("last_date", models.DateField()),
                        (
                            "run_type",
                            models.CharField(
                                blank=True,
                                choices=[
                                    ("II", "II"),
                                    ("SF", "SF"),
                                    ("R1", "R1"),
                                    ("R2", "R2"),
                                    ("R3", "R3"),
                                    ("RF", "RF"),
                                    ("DF", "DF"),
                                ],
                                help_text="Empty for an indicative run, which bills nothing.",
                                max_length=2,
                                null=True,
                            ),
                        ),
                        ("rules", models.TextField()),
                        (
                            "in_force",
                            models.BooleanField(
                                help_text="Whether its rules are those in force. If not, it is a what-if."
                            ),
                        ),
                        (
                            "stack_source",
                            models.CharField(
                                blank=True,
                                choices=[("published", "published"), ("raw", "raw")],
                                max_length=9,
                                null=True,
                            ),
                        ),
                        ("whole_market", models.BooleanField(blank=True, null=True)),
                        ("software_version", models.TextField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("running", "Running"),
                                    ("complete", "Complete"),
                                    ("failed", "Failed"),
                                ],
                                db_index=True,
                                default="running",
                                max_length=9,
                            ),
                        ),
                        ("error", models.TextField(blank=True)),
                        ("started_at", models.DateTimeField()),
                        ("finished_at", models.DateTimeField(null=True)),
                        (
                            "as_of_load",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "started_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.SET_NULL,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="RunDay",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("settlement_date", models.DateField(db_index=True)),
                        ("rule_set", models.JSONField()),
                        (
                            "system_operator_cashflow",
                            models.BigIntegerField(help_text="In pence.", null=True),
                        ),
                        (
                            "party_data_fault",
                            models.TextField(
                                blank=True,
                                default="",
                                help_text="Why an indicative run gave this day prices alone. For staff only.",
                            ),
                        ),
                        (
                            "attempts",
                            models.PositiveSmallIntegerField(
                                default=0, help_text="How many times a worker has begun it."
                            ),
                        ),
                        ("finished_at", models.DateTimeField(null=True)),
                        (
                            "reconciles",
                            models.ForeignKey(
                                help_text="The day's last bill before this one.",
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="runs.runday",
                            ),
                        ),
                        (
                            "run",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="days",
                                to="runs.run",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="RecomputedPrice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("system_sell_price", models.FloatField()),
                        ("system_buy_price", models.FloatField()),
                        ("net_imbalance_volume", models.FloatField(null=True)),
                        ("price_derivation_code", models.TextField(null=True)),
                        ("reserve_scarcity_price", models.FloatField(null=True)),
                        ("sell_price_adjustment", models.FloatField(null=True)),
                        ("buy_price_adjustment", models.FloatField(null=True)),
                        ("replacement_price", models.FloatField(null=True)),
                        ("replacement_price_reference_volume", models.FloatField(null=True)),
                        ("total_accepted_offer_volume", models.FloatField(null=True)),
                        ("total_accepted_bid_volume", models.FloatField(null=True)),
                        ("total_adjustment_sell_volume", models.FloatField(null=True)),
                        ("total_adjustment_buy_volume", models.FloatField(null=True)),
                        ("total_system_tagged_accepted_offer_volume", models.FloatField(null=True)),
                        ("total_system_tagged_accepted_bid_volume", models.FloatField(null=True)),
                        ("total_system_tagged_adjustment_sell_volume", models.FloatField(null=True)),
                        ("total_system_tagged_adjustment_buy_volume", models.FloatField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("market_price", models.FloatField(null=True)),
                        ("buy_price_defaulted", models.BooleanField()),
                        ("sell_price_defaulted", models.BooleanField()),
                        ("stack_source", models.CharField(max_length=9)),
                        ("missing_inputs", models.TextField(null=True)),
                        (
                            "run_day",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="prices",
                                to="runs.runday",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Statement",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("settlement_date", models.DateField()),
                        ("party", models.TextField()),
                        ("bm_cashflow", models.BigIntegerField(null=True, verbose_name="BM cashflow")),
                        ("imbalance_cashflow", models.BigIntegerField(null=True)),
                        ("non_delivery_charge", models.BigIntegerField(null=True)),
                        ("information_imbalance_charge", models.BigIntegerField(null=True)),
                        ("residual_cashflow", models.BigIntegerField(null=True)),
                        ("bsuos_charge", models.BigIntegerField(null=True, verbose_name="BSUoS charge")),
                        ("net", models.BigIntegerField(null=True)),
                        ("partial", models.BooleanField()),
                        ("notes", models.TextField(null=True)),
                        (
                            "run_day",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="statements",
                                to="runs.runday",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Workings",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "party",
                            models.TextField(
                                blank=True, help_text="Empty for a frame that is no party's own."
                            ),
                        ),
                        ("name", models.TextField()),
                        ("parquet", models.BinaryField()),
                        (
                            "run_day",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="workings",
                                to="runs.runday",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name_plural": "workings",
                    },
                ),
                migrations.AddConstraint(
                    model_name="run",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("first_date__lte", models.F("last_date"))),
                        name="run_runs_forwards",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="runday",
                    constraint=models.UniqueConstraint(
                        fields=("run", "settlement_date"), name="one_of_each_day_a_run"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="recomputedprice",
                    constraint=models.UniqueConstraint(
                        fields=("run_day", "settlement_period"), name="one_price_a_period"
                    ),
                ),
                migrations.AddIndex(
                    model_name="statement",
                    index=models.Index(
                        fields=["party", "settlement_date"], name="runs_statem_party_a78584_idx"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="statement",
                    constraint=models.UniqueConstraint(
                        fields=("run_day", "party"), name="one_statement_a_party"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="workings",
                    constraint=models.UniqueConstraint(
                        fields=("run_day", "party", "name"), name="one_frame_a_name"
                    ),
                ),
            ]
        )
    ]
