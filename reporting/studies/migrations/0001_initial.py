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
                    name="SavedRules",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "name",
                            models.SlugField(
                                help_text="What to type after --rules, such as par-100-from-april.",
                                unique=True,
                            ),
                        ),
                        (
                            "description",
                            models.CharField(
                                blank=True, help_text="Shown beside the name in forms.", max_length=200
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "rule set",
                        "ordering": ["name"],
                    },
                ),
                migrations.CreateModel(
                    name="SavedBand",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "bsc_year",
                            models.PositiveSmallIntegerField(
                                help_text="The year of its 1 April.", verbose_name="BSC Year"
                            ),
                        ),
                        ("first_period", models.PositiveSmallIntegerField(default=1)),
                        ("last_period", models.PositiveSmallIntegerField(default=50)),
                        ("band", models.FloatField(verbose_name="band, MWh")),
                        (
                            "saved_rules",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="bands",
                                to="studies.savedrules",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "band",
                        "verbose_name_plural": "Trading Neutrality Band (P26), by BSC Year and period",
                        "ordering": ["bsc_year", "first_period"],
                    },
                ),
                migrations.CreateModel(
                    name="Study",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("first_date", models.DateField()),
                        ("last_date", models.DateField()),
                        ("rules", models.TextField()),
                        ("against", models.TextField()),
                        ("swept_parameter", models.TextField(blank=True)),
                        ("software_version", models.TextField()),
                        (
                            "status",
                            models.CharField(
                                choices=[
                                    ("running", "Running"),
                                    ("complete", "Complete"),
                                    ("cancelled", "Cancelled"),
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
                    options={
                        "verbose_name_plural": "studies",
                    },
                ),
                migrations.CreateModel(
                    name="StudyDay",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("settlement_date", models.DateField()),
                        ("has_party_data", models.BooleanField(null=True)),
                        (
                            "periods_not_repriced",
                            models.PositiveSmallIntegerField(
                                help_text="Charged at the published price under all the rules, for want of a stack.",
                                null=True,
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
                            "study",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="days",
                                to="studies.study",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Variant",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("position", models.PositiveSmallIntegerField()),
                        ("name", models.TextField()),
                        ("swept_value", models.TextField(blank=True)),
                        (
                            "rule_sets",
                            models.JSONField(
                                help_text="Every parameter, under each date on which any of them changes."
                            ),
                        ),
                        (
                            "study",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="variants",
                                to="studies.study",
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["position"],
                    },
                ),
                migrations.CreateModel(
                    name="Tally",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("name", models.TextField()),
                        ("parquet", models.BinaryField()),
                        (
                            "variant",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="+",
                                to="studies.variant",
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="NeutralPrice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("system_sell_price", models.FloatField()),
                        ("system_buy_price", models.FloatField()),
                        (
                            "price_source",
                            models.TextField(help_text="Whether SBP and SSP are recomputed or published."),
                        ),
                        ("neutral_price", models.FloatField()),
                        ("neutral_price_method", models.TextField()),
                        ("neutral_price_defaulted", models.BooleanField()),
                        (
                            "variant",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="+",
                                to="studies.variant",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                    },
                ),
                migrations.CreateModel(
                    name="ComparedPrice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("system_sell_price", models.FloatField()),
                        ("system_buy_price", models.FloatField()),
                        ("net_imbalance_volume", models.FloatField()),
                        ("price_derivation_code", models.TextField(null=True)),
                        ("sell_price_defaulted", models.BooleanField()),
                        ("buy_price_defaulted", models.BooleanField()),
                        ("missing_inputs", models.TextField(null=True)),
                        ("baseline_system_sell_price", models.FloatField()),
                        ("baseline_system_buy_price", models.FloatField()),
                        ("baseline_net_imbalance_volume", models.FloatField()),
                        ("baseline_price_derivation_code", models.TextField(null=True)),
                        ("baseline_sell_price_defaulted", models.BooleanField()),
                        ("baseline_buy_price_defaulted", models.BooleanField()),
                        ("baseline_missing_inputs", models.TextField(null=True)),
                        (
                            "variant",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="+",
                                to="studies.variant",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                    },
                ),
                migrations.CreateModel(
                    name="SavedSpan",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        (
                            "first_date",
                            models.DateField(
                                blank=True,
                                help_text="Empty for no limit.",
                                null=True,
                                verbose_name="effective from",
                            ),
                        ),
                        (
                            "last_date",
                            models.DateField(
                                blank=True,
                                help_text="This day is included.",
                                null=True,
                                verbose_name="effective to",
                            ),
                        ),
                        ("regime", models.TextField(default="in-force")),
                        ("modifications", models.JSONField(blank=True, default=list)),
                        ("parameters", models.JSONField(blank=True, default=dict)),
                        (
                            "saved_rules",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="spans",
                                to="studies.savedrules",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "span of dates",
                        "verbose_name_plural": "rules by effective date (on any other date, those in force)",
                        "ordering": ["id"],
                        "constraints": [
                            models.CheckConstraint(
                                condition=models.Q(("first_date__lte", models.F("last_date"))),
                                name="span_runs_forwards",
                                violation_error_message="It ends before it starts.",
                            )
                        ],
                    },
                ),
                migrations.AddConstraint(
                    model_name="study",
                    constraint=models.CheckConstraint(
                        condition=models.Q(("first_date__lte", models.F("last_date"))),
                        name="study_runs_forwards",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="studyday",
                    constraint=models.UniqueConstraint(
                        fields=("study", "settlement_date"), name="one_of_each_day_a_study"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="variant",
                    constraint=models.UniqueConstraint(
                        fields=("study", "position"), name="one_variant_a_position"
                    ),
                ),
                migrations.AddConstraint(
                    model_name="tally",
                    constraint=models.UniqueConstraint(fields=("variant", "name"), name="one_tally_a_name"),
                ),
                migrations.AddConstraint(
                    model_name="neutralprice",
                    constraint=models.UniqueConstraint(
                        fields=("variant", "settlement_date", "settlement_period"),
                        name="one_neutralprice_a_period",
                    ),
                ),
                migrations.AddConstraint(
                    model_name="comparedprice",
                    constraint=models.UniqueConstraint(
                        fields=("variant", "settlement_date", "settlement_period"),
                        name="one_comparedprice_a_period",
                    ),
                ),
            ]
        )
    ]
