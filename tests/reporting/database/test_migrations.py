import pytest
from django.apps import apps
from django.core.management import call_command
from django.db import connection

pytestmark = pytest.mark.django_db


def test_the_migrations_give_every_model_its_table_constraints_and_indexes():
    call_command("makemigrations", check=True, dry_run=True, verbosity=0)
    with connection.cursor() as cursor:
        for model in apps.get_models():
            held = connection.introspection.get_constraints(cursor, model._meta.db_table)
            declared = {each.name for each in (*model._meta.constraints, *model._meta.indexes)}
            assert declared <= set(held), model
