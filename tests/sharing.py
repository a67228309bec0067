"""How CI's two passes share out the tests, so that both together stay quick. `make test` alone runs them all.

A test that uses the database runs in both, unless it is listed here.
"""

import pytest

# These start many processes or ask for every address. They run on the servers, where more can go wrong.
COSTLY = (
    "tests/faults/",
    "tests/reporting/test_access.py",
    "tests/reporting/maintenance/test_backups.py::test_a_restored_site",
    "tests/reporting/maintenance/test_backups.py::test_an_older_backup",
    "tests/reporting/studies/test_command.py::test_the_real_day",
    "tests/reporting/api/v1/test_schema.py",
    "tests/reporting/sync/test_two_sites.py",
    "tests/reporting/api/insights/test_real_clients.py",
    "tests/reporting/notices/test_alerts.py::test_what_the_load_command_stores",
    "tests/deployment/test_odd_addresses.py",
    "tests/browser/test_emergency_instruction.py",
    "tests/browser/test_real_day.py",
    "tests/browser/test_studies.py",
)
# These are as costly, and bring a database of their own whatever the settings say.
SELF_CONTAINED = (
    "tests/browser/test_demo.py",
    "tests/deployment/test_compose.py",
    "tests/deployment/test_wheel.py",
)
# These use the database only to set a scene. The walk of every URL, and other tests, make the same queries.
SCENE_SETTING = (
    "tests/browser/test_pages.py",
    "tests/reporting/ingest/test_real_files.py",
    "tests/reporting/notices/test_demo.py",
    "tests/reporting/notices/test_instructions.py",
    "tests/reporting/pages/test_cases.py",
    "tests/reporting/pages/test_notices.py",
    "tests/reporting/pages/test_now.py",
    "tests/reporting/pages/test_parties.py",
    "tests/reporting/pages/test_prices.py",
    "tests/reporting/pages/test_studies.py",
    "tests/reporting/sync/test_backfill.py",
    "tests/settlement/market/test_stored_inputs.py",
)
_DATABASE_FIXTURES = {
    "_django_db_helper",
    "db",
    "django_db_setup",
    "installation",
    "live_server",
    "transactional_db",
}


def passes_of(test):
    if test.nodeid.startswith(COSTLY):
        return {"postgresql"}
    uses_database = test.get_closest_marker("django_db") or _DATABASE_FIXTURES & set(test.fixturenames)
    needs_servers = any("PostgreSQL" in mark.kwargs.get("reason", "") for mark in test.iter_markers("skipif"))
    if test.nodeid.startswith(SELF_CONTAINED + SCENE_SETTING) or not (uses_database or needs_servers):
        return {"sqlite"}
    return {"sqlite", "postgresql"}


def keep_to_pass(tests, name):
    for test in tests:
        if name not in passes_of(test):
            test.add_marker(pytest.mark.skip(reason="runs in CI's other pass"))


def start_with_the_costly(tests):
    """Whole files at a time, so that no test process is left with a long one at the end."""
    first = [prefix.partition("::")[0] for prefix in (*SELF_CONTAINED, *COSTLY)]
    tests.sort(
        key=lambda test: next(
            (rank for rank, path in enumerate(first) if test.nodeid.startswith(path)), len(first)
        )
    )
