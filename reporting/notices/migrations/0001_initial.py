import django.core.serializers.json
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

from reporting.database.first_migration import CreateTogether


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("runs", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        CreateTogether(
            [
                migrations.CreateModel(
                    name="Case",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("notice_key", models.CharField(db_index=True, max_length=40)),
                        ("bm_unit", models.CharField(max_length=40, verbose_name="BM Unit")),
                        ("issued_at", models.DateTimeField(db_index=True)),
                        ("acceptance_number", models.BigIntegerField(null=True)),
                    ],
                    options={
                        "verbose_name": "Emergency Instruction",
                        "permissions": [
                            ("announce", "Announce the instruction"),
                            ("enter_acceptance", "Enter the acceptance"),
                            ("classify", "Class the instruction"),
                            ("publish_details", "Publish the second notice"),
                            ("confirm_replacements", "Confirm the replacements"),
                            ("dry_run", "Do the dry run"),
                            ("confirm", "Confirm the correction"),
                            ("settle_again", "Settle again"),
                        ],
                        "default_permissions": ["view"],
                        "constraints": [
                            models.UniqueConstraint(
                                fields=("bm_unit", "issued_at"), name="one_case_an_instruction"
                            ),
                            models.UniqueConstraint(
                                fields=("bm_unit", "acceptance_number"), name="one_case_an_acceptance"
                            ),
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="DemandControlEntry",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("written_at", models.DateTimeField(db_index=True, editable=False)),
                        (
                            "event_id",
                            models.SlugField(
                                help_text="The id of an earlier event, Elexon's included, replaces that event.",
                                max_length=40,
                            ),
                        ),
                        ("start_at", models.DateTimeField(verbose_name="first instruction")),
                        (
                            "end_at",
                            models.DateTimeField(
                                blank=True, null=True, verbose_name="instruction to restore"
                            ),
                        ),
                        (
                            "gsp_groups",
                            models.CharField(
                                blank=True, help_text="As in _A _C.", max_length=60, verbose_name="GSP Groups"
                            ),
                        ),
                        (
                            "level",
                            models.FloatField(blank=True, null=True, verbose_name="demand taken off, MW"),
                        ),
                        (
                            "estimates",
                            models.TextField(
                                blank=True,
                                help_text="One for each period, separated by spaces. They overrule the MW.",
                                verbose_name="estimates, MWh",
                            ),
                        ),
                        ("so_flag", models.BooleanField(default=False, verbose_name="for system management")),
                        (
                            "automatic",
                            models.BooleanField(default=False, verbose_name="shed by low-frequency relays"),
                        ),
                        (
                            "withdrawn",
                            models.BooleanField(
                                default=False, verbose_name="withdraw the event entered under this id"
                            ),
                        ),
                        (
                            "written_by",
                            models.ForeignKey(
                                editable=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "demand control event",
                        "default_permissions": ["add", "view"],
                    },
                ),
                migrations.CreateModel(
                    name="SiteNotice",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("written_at", models.DateTimeField(db_index=True, editable=False)),
                        ("warning_type", models.CharField(max_length=80, verbose_name="type")),
                        ("text", models.TextField()),
                        (
                            "follows",
                            models.CharField(blank=True, max_length=40, verbose_name="corrects or cancels"),
                        ),
                        (
                            "written_by",
                            models.ForeignKey(
                                editable=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "notice of this site",
                        "verbose_name_plural": "notices of this site",
                        "default_permissions": ["add", "view"],
                    },
                ),
                migrations.CreateModel(
                    name="StaffReading",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("written_at", models.DateTimeField(db_index=True, editable=False)),
                        ("notice_key", models.CharField(db_index=True, max_length=40, verbose_name="notice")),
                        (
                            "kind",
                            models.CharField(
                                choices=[
                                    ("demand-control-imminent", "Demand control imminent"),
                                    ("high-risk", "High risk of demand reduction"),
                                    ("emergency-instruction", "Emergency Instruction"),
                                    ("margin", "Margin notice"),
                                    ("capacity-market", "Capacity Market notice"),
                                    ("negative-reserve", "Negative reserve (NRAPM)"),
                                    ("local-negative-reserve", "Localised negative reserve (NRAPM)"),
                                    ("system-disturbance", "Risk of system disturbance"),
                                    ("emergency-assistance", "Emergency Assistance"),
                                    ("other", "Other"),
                                ],
                                max_length=30,
                            ),
                        ),
                        (
                            "act",
                            models.CharField(
                                choices=[
                                    ("issue", "issue"),
                                    ("update", "update"),
                                    ("cancellation", "cancellation"),
                                ],
                                max_length=12,
                                verbose_name="it is an",
                            ),
                        ),
                        ("start_at", models.DateTimeField(blank=True, null=True, verbose_name="from")),
                        ("end_at", models.DateTimeField(blank=True, null=True, verbose_name="until")),
                        (
                            "cancelled_at",
                            models.DateTimeField(blank=True, null=True, verbose_name="cancelled from"),
                        ),
                        ("shortfall", models.FloatField(blank=True, null=True, verbose_name="shortfall, MW")),
                        (
                            "units",
                            models.CharField(blank=True, help_text="Separated by commas.", max_length=500),
                        ),
                        (
                            "follows",
                            models.CharField(blank=True, max_length=40, verbose_name="updates or cancels"),
                        ),
                        ("reason", models.TextField()),
                        (
                            "written_by",
                            models.ForeignKey(
                                editable=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "verbose_name": "corrected reading",
                        "default_permissions": ["add", "view"],
                    },
                ),
                migrations.CreateModel(
                    name="Subscription",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("address", models.EmailField(max_length=254, verbose_name="email address")),
                        ("notices", models.BooleanField(default=False, verbose_name="each new notice")),
                        (
                            "price_above",
                            models.FloatField(blank=True, null=True, verbose_name="a price above, £/MWh"),
                        ),
                        (
                            "price_below",
                            models.FloatField(blank=True, null=True, verbose_name="a price below, £/MWh"),
                        ),
                        (
                            "user",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                ),
                migrations.CreateModel(
                    name="Email",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("subject", models.TextField()),
                        ("body", models.TextField()),
                        ("queued_at", models.DateTimeField()),
                        (
                            "due_at",
                            models.DateTimeField(
                                db_index=True, help_text="Empty once it is sent or given up.", null=True
                            ),
                        ),
                        ("sent_at", models.DateTimeField(null=True)),
                        ("attempts", models.PositiveSmallIntegerField(default=0)),
                        ("error", models.TextField(blank=True)),
                        (
                            "subscription",
                            models.ForeignKey(
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="emails",
                                to="notices.subscription",
                            ),
                        ),
                    ],
                    options={
                        "default_permissions": ["view"],
                    },
                ),
                migrations.CreateModel(
                    name="StepRecord",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("written_at", models.DateTimeField(db_index=True, editable=False)),
                        ("number", models.PositiveSmallIntegerField()),
                        (
                            "step",
                            models.CharField(
                                choices=[
                                    ("announce", "Announce the instruction"),
                                    ("enter_acceptance", "Enter the acceptance"),
                                    ("classify", "Class the instruction"),
                                    ("publish_details", "Publish the second notice"),
                                    ("confirm_replacements", "Confirm the replacements"),
                                    ("dry_run", "Do the dry run"),
                                    ("confirm", "Confirm the correction"),
                                    ("settle_again", "Settle again"),
                                ],
                                max_length=20,
                            ),
                        ),
                        (
                            "reopens",
                            models.BooleanField(
                                default=False, help_text="The step, and all after it, must be taken again."
                            ),
                        ),
                        ("details", models.JSONField(encoder=django.core.serializers.json.DjangoJSONEncoder)),
                        (
                            "case",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="records",
                                to="notices.case",
                            ),
                        ),
                        (
                            "run",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="runs.run",
                            ),
                        ),
                        (
                            "written_by",
                            models.ForeignKey(
                                editable=False,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                    ],
                    options={
                        "ordering": ["number"],
                        "default_permissions": [],
                        "constraints": [
                            models.UniqueConstraint(fields=("case", "number"), name="one_record_a_turn")
                        ],
                    },
                ),
                migrations.CreateModel(
                    name="Told",
                    fields=[
                        (
                            "id",
                            models.BigAutoField(
                                auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                            ),
                        ),
                        ("topic", models.CharField(max_length=250)),
                        ("told_at", models.DateTimeField(db_index=True)),
                        (
                            "subscription",
                            models.ForeignKey(
                                db_index=False,
                                on_delete=django.db.models.deletion.CASCADE,
                                related_name="told",
                                to="notices.subscription",
                            ),
                        ),
                    ],
                    options={
                        "default_permissions": [],
                        "constraints": [
                            models.UniqueConstraint(fields=("subscription", "topic"), name="told_once")
                        ],
                    },
                ),
            ]
        )
    ]
