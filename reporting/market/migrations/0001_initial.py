import django.db.models.deletion
from django.db import migrations, models

from reporting.database.first_migration import CreateTogether


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        CreateTogether(
            [
                migrations.CreateModel(
                    name="Load",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("source", models.TextField(help_text="The file or address.")),
                        ("sha256", models.CharField(max_length=64, verbose_name="SHA-256")),
                        ("simulated", models.BooleanField(default=False)),
                        ("loaded_at", models.DateTimeField(db_index=True)),
                        (
                            "notes",
                            models.TextField(
                                blank=True, default="", help_text="What the file held that was not stored."
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="ImportLimit",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("national_grid_bm_unit", models.TextField(null=True)),
                        ("start_at", models.DateTimeField()),
                        ("start_level", models.FloatField()),
                        ("end_at", models.DateTimeField()),
                        ("end_level", models.FloatField()),
                        ("notified_at", models.DateTimeField(null=True)),
                        ("notification_sequence", models.BigIntegerField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_impo_settlem_3aa62d_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=(
                                    "settlement_date",
                                    "settlement_period",
                                    "bm_unit",
                                    "notification_sequence",
                                    "notified_at",
                                    "start_at",
                                    "end_at",
                                ),
                                name="market_importlimit_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="HalfHourlyDemand",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("demand", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name_plural": "half-hourly demand",
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_half_settlem_c3f811_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period", "bm_unit"),
                                name="market_halfhourlydemand_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="GroupTake",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("gsp_group", models.TextField(verbose_name="GSP Group")),
                        ("take", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "GSP Group take",
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_grou_settlem_dea24b_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period", "gsp_group"),
                                name="market_grouptake_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="FuelGeneration",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("fuel_type", models.TextField()),
                        (
                            "generation",
                            models.IntegerField(
                                help_text="For an interconnector, positive is an import to GB.", null=True
                            ),
                        ),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name_plural": "generation by fuel",
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_fuel_settlem_98b441_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period", "fuel_type"),
                                name="market_fuelgeneration_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Frequency",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("measured_at", models.DateTimeField(db_index=True)),
                        ("frequency", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name_plural": "frequency",
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("measured_at",),
                                name="market_frequency_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ExportLimit",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("national_grid_bm_unit", models.TextField(null=True)),
                        ("start_at", models.DateTimeField()),
                        ("start_level", models.FloatField()),
                        ("end_at", models.DateTimeField()),
                        ("end_level", models.FloatField()),
                        ("notified_at", models.DateTimeField(null=True)),
                        ("notification_sequence", models.BigIntegerField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_expo_settlem_d973f4_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=(
                                    "settlement_date",
                                    "settlement_period",
                                    "bm_unit",
                                    "notification_sequence",
                                    "notified_at",
                                    "start_at",
                                    "end_at",
                                ),
                                name="market_exportlimit_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ExchangeTrade",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("reference", models.TextField()),
                        ("traded_at", models.DateTimeField()),
                        ("price", models.FloatField()),
                        ("volume", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_exch_settlem_edb2b9_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period", "reference"),
                                name="market_exchangetrade_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ExchangeDailyVolume",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("provider", models.TextField()),
                        ("settlement_date", models.DateField(db_index=True)),
                        ("volume", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("provider", "settlement_date"),
                                name="market_exchangedailyvolume_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ExchangeBlockPrice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("provider", models.TextField()),
                        ("delivery_date", models.DateField(db_index=True)),
                        ("block", models.PositiveSmallIntegerField()),
                        ("price", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("provider", "delivery_date", "block"),
                                name="market_exchangeblockprice_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="EmergencyVolume",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("withdrawn", models.BooleanField(default=False)),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("acceptance_number", models.BigIntegerField()),
                        ("pair_number", models.IntegerField(null=True)),
                        ("volume", models.FloatField(help_text="MWh, negative for a bid.")),
                        ("price", models.FloatField()),
                        ("loss_multiplier", models.FloatField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_emer_settlem_ba6fd5_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=(
                                    "settlement_date",
                                    "settlement_period",
                                    "bm_unit",
                                    "acceptance_number",
                                    "pair_number",
                                    "price",
                                ),
                                name="market_emergencyvolume_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="EmergencyReplacement",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("withdrawn", models.BooleanField(default=False)),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("acceptance_number", models.BigIntegerField()),
                        ("replacement_unit", models.TextField(null=True)),
                        ("pair_number", models.IntegerField(null=True)),
                        ("volume", models.FloatField(help_text="MWh, negative for a bid.")),
                        ("price", models.FloatField()),
                        ("loss_multiplier", models.FloatField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_emer_settlem_8261cd_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=(
                                    "settlement_date",
                                    "settlement_period",
                                    "bm_unit",
                                    "acceptance_number",
                                    "replacement_unit",
                                    "pair_number",
                                    "price",
                                ),
                                name="market_emergencyreplacement_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="EmergencyClass",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("withdrawn", models.BooleanField(default=False)),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("acceptance_number", models.BigIntegerField()),
                        (
                            "settlement_date",
                            models.DateField(
                                db_index=True, help_text="The day on which the instruction began."
                            ),
                        ),
                        (
                            "kind",
                            models.TextField(
                                choices=[
                                    ("system", "system"),
                                    ("energy", "energy"),
                                    ("intertrip", "intertrip"),
                                ]
                            ),
                        ),
                        ("avoidable_cost", models.FloatField(help_text="£/MWh, for P173.", null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name_plural": "emergency classes",
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("bm_unit", "acceptance_number"),
                                name="market_emergencyclass_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="EmergencyAcceptance",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("withdrawn", models.BooleanField(default=False)),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("acceptance_number", models.BigIntegerField()),
                        ("settlement_date", models.DateField(db_index=True)),
                        ("accepted_at", models.DateTimeField()),
                        ("start_at", models.DateTimeField()),
                        ("start_level", models.FloatField()),
                        ("end_at", models.DateTimeField()),
                        ("end_level", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("bm_unit", "acceptance_number", "start_at", "end_at"),
                                name="market_emergencyacceptance_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="DemandControlStage",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("withdrawn", models.BooleanField(default=False)),
                        ("event_id", models.TextField()),
                        ("settlement_date", models.DateField()),
                        ("start_at", models.DateTimeField()),
                        ("end_at", models.DateTimeField(null=True)),
                        (
                            "gsp_groups",
                            models.TextField(
                                help_text="Separated by spaces, as in _A _C.",
                                null=True,
                                verbose_name="GSP Groups",
                            ),
                        ),
                        ("level", models.FloatField(help_text="The demand taken off, in MW.", null=True)),
                        (
                            "so_flag",
                            models.BooleanField(default=False, verbose_name="system management flag"),
                        ),
                        (
                            "automatic",
                            models.BooleanField(default=False, help_text="Shed by low-frequency relays."),
                        ),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("event_id", "start_at", "gsp_groups"),
                                name="market_demandcontrolstage_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="DemandControlInstruction",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("message_id", models.TextField(null=True)),
                        ("revision_number", models.IntegerField(default=1)),
                        ("publishing_period_start_at", models.DateTimeField(null=True)),
                        ("distributor", models.TextField(null=True)),
                        ("demand_control_id", models.TextField(null=True)),
                        ("instruction_sequence", models.IntegerField()),
                        ("event_flag", models.TextField(null=True)),
                        ("start_at", models.DateTimeField(db_index=True)),
                        ("end_at", models.DateTimeField(null=True)),
                        ("level", models.FloatField(help_text="The demand taken off, in MW.")),
                        ("so_flag", models.BooleanField(null=True, verbose_name="system management flag")),
                        ("amendment_flag", models.TextField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("demand_control_id", "distributor", "instruction_sequence"),
                                name="market_demandcontrolinstruction_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="DemandControlEstimate",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("withdrawn", models.BooleanField(default=False)),
                        ("event_id", models.TextField()),
                        ("volume", models.FloatField(help_text="The demand taken off, in MWh.")),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_dema_settlem_873e6e_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period", "event_id"),
                                name="market_demandcontrolestimate_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="DatasetChange",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("dataset", models.CharField(max_length=40)),
                        ("new", models.IntegerField()),
                        ("revised", models.IntegerField()),
                        ("unchanged", models.IntegerField()),
                        (
                            "outdated",
                            models.IntegerField(
                                help_text="Kept as history, since a later publication is held."
                            ),
                        ),
                        ("first_date", models.DateField(null=True)),
                        ("last_date", models.DateField(null=True)),
                        (
                            "periods",
                            models.IntegerField(
                                help_text="How many settlement periods the rows cover.", null=True
                            ),
                        ),
                        (
                            "load",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="changes",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(fields=("dataset", "load"), name="one_change_a_load")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="CustomerCount",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField(db_index=True)),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("profile_class", models.IntegerField()),
                        ("customers", models.BigIntegerField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "bm_unit", "profile_class"),
                                name="market_customercount_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="CreditCover",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("party", models.TextField()),
                        ("effective_date", models.DateField()),
                        ("cover", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name_plural": "credit cover",
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("party", "effective_date"),
                                name="market_creditcover_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="CreditAssessmentPrice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("effective_date", models.DateField()),
                        ("price", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("effective_date",),
                                name="market_creditassessmentprice_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ContractPosition",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("party", models.TextField()),
                        (
                            "account",
                            models.CharField(
                                choices=[("P", "Production"), ("C", "Consumption")], max_length=1
                            ),
                        ),
                        ("contract_volume", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_cont_settlem_543b34_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period", "party", "account"),
                                name="market_contractposition_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="ContractNotification",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("reference", models.TextField()),
                        ("notified_at", models.DateTimeField()),
                        ("seller", models.TextField()),
                        (
                            "seller_account",
                            models.CharField(
                                choices=[("P", "Production"), ("C", "Consumption")], max_length=1
                            ),
                        ),
                        ("buyer", models.TextField()),
                        (
                            "buyer_account",
                            models.CharField(
                                choices=[("P", "Production"), ("C", "Consumption")], max_length=1
                            ),
                        ),
                        ("volume", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_cont_settlem_7140a3_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period", "reference", "notified_at"),
                                name="market_contractnotification_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="BmUnit",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("national_grid_bm_unit", models.TextField()),
                        ("bm_unit", models.TextField(db_index=True, null=True, verbose_name="BM Unit")),
                        ("eic", models.TextField(null=True, verbose_name="EIC")),
                        ("name", models.TextField(null=True)),
                        ("fuel_type", models.TextField(null=True)),
                        ("unit_type", models.TextField(null=True)),
                        ("lead_party", models.TextField(null=True)),
                        ("lead_party_name", models.TextField(null=True)),
                        ("account", models.TextField(null=True)),
                        ("fpn_flag", models.BooleanField(null=True, verbose_name="FPN flag")),
                        ("demand_capacity", models.FloatField(null=True)),
                        ("generation_capacity", models.FloatField(null=True)),
                        ("loss_factor", models.FloatField(null=True)),
                        ("working_day_import_capability", models.FloatField(null=True)),
                        ("non_working_day_import_capability", models.FloatField(null=True)),
                        ("working_day_export_capability", models.FloatField(null=True)),
                        ("non_working_day_export_capability", models.FloatField(null=True)),
                        ("credit_qualifying", models.BooleanField(default=False)),
                        ("demand_in_production", models.BooleanField(default=False)),
                        ("gsp_group", models.TextField(null=True, verbose_name="GSP Group")),
                        ("gsp_group_name", models.TextField(null=True, verbose_name="GSP Group name")),
                        ("interconnector", models.TextField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "BM Unit",
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("national_grid_bm_unit", "eic"),
                                name="market_bmunit_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="BidOfferPair",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("national_grid_bm_unit", models.TextField(null=True)),
                        ("start_at", models.DateTimeField()),
                        ("start_level", models.FloatField()),
                        ("end_at", models.DateTimeField()),
                        ("end_level", models.FloatField()),
                        ("pair_number", models.IntegerField()),
                        ("offer_price", models.FloatField()),
                        ("bid_price", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_bido_settlem_913b97_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=(
                                    "settlement_date",
                                    "settlement_period",
                                    "bm_unit",
                                    "pair_number",
                                    "start_at",
                                    "end_at",
                                ),
                                name="market_bidofferpair_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Adjustment",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("adjustment_number", models.BigIntegerField()),
                        ("cost", models.FloatField(null=True)),
                        ("volume", models.FloatField()),
                        ("so_flag", models.BooleanField(default=False, verbose_name="SO flag")),
                        ("stor_flag", models.BooleanField(default=False, verbose_name="STOR flag")),
                        ("party", models.TextField(null=True)),
                        ("asset", models.TextField(null=True)),
                        ("tendered", models.BooleanField(null=True)),
                        ("service", models.TextField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "adjustment action",
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_adju_settlem_a1f043_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period", "adjustment_number"),
                                name="market_adjustment_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Acceptance",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("national_grid_bm_unit", models.TextField(null=True)),
                        ("start_at", models.DateTimeField()),
                        ("start_level", models.FloatField()),
                        ("end_at", models.DateTimeField()),
                        ("end_level", models.FloatField()),
                        ("settlement_date", models.DateField(db_index=True)),
                        ("first_period", models.PositiveSmallIntegerField()),
                        ("last_period", models.PositiveSmallIntegerField()),
                        ("acceptance_number", models.BigIntegerField()),
                        ("accepted_at", models.DateTimeField(db_index=True)),
                        ("deemed_flag", models.BooleanField(default=False)),
                        ("so_flag", models.BooleanField(default=False, verbose_name="SO flag")),
                        ("stor_flag", models.BooleanField(default=False, verbose_name="STOR flag")),
                        ("rr_flag", models.BooleanField(null=True, verbose_name="Replacement Reserve flag")),
                        ("amendment_flag", models.TextField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("bm_unit", "acceptance_number", "accepted_at", "start_at", "end_at"),
                                name="market_acceptance_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="LoadShape",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("profile_class", models.IntegerField()),
                        ("demand_per_customer", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_load_settlem_cdfbf3_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period", "profile_class"),
                                name="market_loadshape_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="LossFactor",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("effective_date", models.DateField()),
                        ("loss_factor", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("bm_unit", "effective_date"),
                                name="market_lossfactor_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="LossMultiplier",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("loss_multiplier", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_loss_settlem_b5bdb1_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period", "bm_unit"),
                                name="market_lossmultiplier_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="LossOfLoad",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("publishing_period_start_at", models.DateTimeField(null=True)),
                        ("probability", models.FloatField(null=True)),
                        ("derated_margin", models.FloatField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "loss of load forecast",
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_loss_settlem_45318b_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period", "published_at"),
                                name="market_lossofload_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="MarketIndex",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("provider", models.TextField()),
                        ("price", models.FloatField(null=True)),
                        ("volume", models.FloatField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name_plural": "market index",
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_mark_settlem_bc63d8_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period", "provider"),
                                name="market_marketindex_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="MeteredVolume",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("metered_volume", models.FloatField()),
                        ("balancing_services_volume", models.FloatField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_mete_settlem_e7dccc_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period", "bm_unit"),
                                name="market_meteredvolume_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="NationalDemand",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("demand", models.IntegerField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name_plural": "national demand",
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_nati_settlem_7e6d27_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period"),
                                name="market_nationaldemand_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="NationalDemandForecast",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("boundary", models.TextField(default="N", help_text="N is the whole country.")),
                        ("demand", models.IntegerField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_nati_settlem_e78a77_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period", "boundary", "published_at"),
                                name="market_nationaldemandforecast_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="NetAdjustment",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("energy_buy_cost", models.FloatField(null=True)),
                        ("energy_buy_volume", models.FloatField(null=True)),
                        ("system_buy_volume", models.FloatField(null=True)),
                        ("buy_price_adjustment", models.FloatField()),
                        ("energy_sell_cost", models.FloatField(null=True)),
                        ("energy_sell_volume", models.FloatField(null=True)),
                        ("system_sell_volume", models.FloatField(null=True)),
                        ("sell_price_adjustment", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_neta_settlem_d8db65_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period"),
                                name="market_netadjustment_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="PhysicalNotification",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("national_grid_bm_unit", models.TextField(null=True)),
                        ("start_at", models.DateTimeField()),
                        ("start_level", models.FloatField()),
                        ("end_at", models.DateTimeField()),
                        ("end_level", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_phys_settlem_a0a367_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=(
                                    "settlement_date",
                                    "settlement_period",
                                    "bm_unit",
                                    "start_at",
                                    "end_at",
                                ),
                                name="market_physicalnotification_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="QuiescentNotification",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("national_grid_bm_unit", models.TextField(null=True)),
                        ("start_at", models.DateTimeField()),
                        ("start_level", models.FloatField()),
                        ("end_at", models.DateTimeField()),
                        ("end_level", models.FloatField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_quie_settlem_ca8dbd_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=(
                                    "settlement_date",
                                    "settlement_period",
                                    "bm_unit",
                                    "start_at",
                                    "end_at",
                                ),
                                name="market_quiescentnotification_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Reallocation",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("subsidiary_party", models.TextField()),
                        ("fixed_volume", models.FloatField(null=True)),
                        ("percentage", models.FloatField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_real_settlem_211e27_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=(
                                    "settlement_date",
                                    "settlement_period",
                                    "bm_unit",
                                    "subsidiary_party",
                                ),
                                name="market_reallocation_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="StackAction",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        (
                            "side",
                            models.CharField(choices=[("bid", "Bid"), ("offer", "Offer")], max_length=5),
                        ),
                        ("sequence_number", models.IntegerField()),
                        ("source_id", models.TextField(null=True, verbose_name="BM Unit or adjustment")),
                        ("acceptance_number", models.BigIntegerField(null=True)),
                        ("pair_number", models.IntegerField(null=True)),
                        ("cadl_flag", models.BooleanField(null=True, verbose_name="CADL flag")),
                        ("so_flag", models.BooleanField(null=True, verbose_name="SO flag")),
                        ("stor_flag", models.BooleanField(null=True, verbose_name="STOR flag")),
                        ("emergency_flag", models.BooleanField(default=False)),
                        ("reserve_scarcity_price", models.FloatField(null=True)),
                        ("original_price", models.FloatField(null=True)),
                        ("volume", models.FloatField()),
                        ("loss_multiplier", models.FloatField(null=True)),
                        ("repriced_indicator", models.BooleanField(null=True)),
                        ("dmat_adjusted_volume", models.FloatField(null=True)),
                        ("arbitrage_adjusted_volume", models.FloatField(null=True)),
                        ("niv_adjusted_volume", models.FloatField(null=True)),
                        ("par_adjusted_volume", models.FloatField(null=True)),
                        ("final_price", models.FloatField(null=True)),
                        ("tlm_adjusted_volume", models.FloatField(null=True)),
                        ("tlm_adjusted_cost", models.FloatField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_stac_settlem_e31404_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=(
                                    "settlement_date",
                                    "settlement_period",
                                    "side",
                                    "sequence_number",
                                    "source_id",
                                    "acceptance_number",
                                    "pair_number",
                                ),
                                name="market_stackaction_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="SuppliedNeutralPrice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("price", models.FloatField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_supp_settlem_fbc107_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period"),
                                name="market_suppliedneutralprice_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="SystemPrice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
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
                        ("bsad_defaulted", models.BooleanField(null=True, verbose_name="BSAD defaulted")),
                        ("run_type", models.TextField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_syst_settlem_d3681d_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period"),
                                name="market_systemprice_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="SystemWarning",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(db_index=True)),
                        ("warning_type", models.TextField(null=True)),
                        ("text", models.TextField(null=True)),
                        ("digest", models.CharField(max_length=64)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("published_at", "digest"),
                                name="market_systemwarning_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="TradingUnitMember",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("bm_unit", models.TextField(verbose_name="BM Unit")),
                        ("trading_unit", models.TextField()),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("bm_unit",),
                                name="market_tradingunitmember_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="TransmissionDemand",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("demand", models.IntegerField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "verbose_name_plural": "transmission system demand",
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_tran_settlem_376d5b_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period"),
                                name="market_transmissiondemand_key",
                            )
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="TransmissionDemandForecast",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("published_at", models.DateTimeField(null=True)),
                        ("settlement_date", models.DateField()),
                        ("settlement_period", models.PositiveSmallIntegerField()),
                        ("boundary", models.TextField(default="N", help_text="N is the whole country.")),
                        ("demand", models.IntegerField(null=True)),
                        (
                            "load",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                        (
                            "superseded_by",
                            models.ForeignKey(
                                db_constraint=False,
                                db_index=False,
                                null=True,
                                on_delete=django.db.models.deletion.DO_NOTHING,
                                related_name="+",
                                to="market.load",
                            ),
                        ),
                    ],
                    options={
                        "abstract": False,
                        "indexes": [
                            models.Index(
                                fields=["settlement_date", "settlement_period"],
                                name="market_tran_settlem_65e7a2_idx",
                            )
                        ],
                        "constraints": [
                            models.UniqueConstraint(
                                condition=models.Q(("superseded_by__isnull", True)),
                                fields=("settlement_date", "settlement_period", "boundary", "published_at"),
                                name="market_transmissiondemandforecast_key",
                            )
                        ],
                    },
                ),
            ]
        )
    ]
