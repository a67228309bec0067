"""A PostgreSQL and a Redis of a test's own, on loopback ports and in a temporary folder, for it to break."""

import contextlib
import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import psycopg
import pytest
import redis

from tests.processes import embedded_installation

_HOST = "127.0.0.1"
_INSTALL_FOLDERS = ("usr/lib/postgresql/*/bin", "usr/pgsql-*/bin", "opt/homebrew/opt/postgresql*/bin")


def wait_until(look, what, seconds=120):
    """Returns the first thing that `look` gives which is true."""
    deadline = time.monotonic() + seconds
    while not (seen := look()):
        assert time.monotonic() < deadline, f"Waited {seconds} s for {what}."
        time.sleep(0.05)
    return seen


def free_port():
    with socket.create_server((_HOST, 0)) as listener:
        return listener.getsockname()[1]


def _program(name):
    """Distributions keep PostgreSQL's server programs off the PATH."""
    folders = [str(folder) for pattern in _INSTALL_FOLDERS for folder in sorted(Path("/").glob(pattern))]
    found = shutil.which(name, path=os.pathsep.join([os.environ.get("PATH", ""), *reversed(folders)]))
    return found or pytest.skip(f"needs {name}, which is not installed")


class _Server:
    """Keeps its port from one start to the next."""

    stop_signal = signal.SIGKILL
    process_options = {}

    def __init__(self, folder):
        self.folder, self.port, self.process = folder, free_port(), None

    def start(self):
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                self.command(), stdout=log, stderr=log, cwd=self.folder, **self.process_options
            )
        wait_until(self._is_ready, f"{type(self).__name__} to start")

    def stop(self):
        """As in a crash: nothing is saved, and no client is told."""
        if self.process:
            self.process.send_signal(self.stop_signal)
            self.process.wait()

    @contextlib.contextmanager
    def stopped(self):
        self.stop()
        try:
            yield
        finally:
            self.start()

    def _is_ready(self):
        assert self.process.poll() is None, (self.folder / "log").read_text()
        with contextlib.suppress(psycopg.OperationalError, redis.ConnectionError), self.connect():
            return True


class PostgreSQL(_Server):
    stop_signal = signal.SIGQUIT  # which, unlike SIGKILL, reaches its children

    def __init__(self, folder):
        super().__init__(folder)
        self._password = secrets.token_hex()
        (folder / "password").write_text(self._password)
        if os.geteuid() == 0:  # it refuses to run as root
            nobody = pwd.getpwnam("nobody")
            self.process_options = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            for path in (folder, folder / "password"):
                os.chown(path, nobody.pw_uid, nobody.pw_gid)
        options = ["--username=cashout", "--auth=scram-sha-256", "--pwfile=password", "--no-sync"]
        command = [_program("initdb"), *options, "--encoding=UTF8", "--locale=C", "data"]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL, **self.process_options)

    def command(self):
        options = [f"--listen_addresses={_HOST}", "--unix_socket_directories=", "--fsync=off"]
        return [_program("postgres"), "-D", "data", f"--port={self.port}", *options]

    def url(self, database="postgres"):
        return f"postgresql://cashout:{self._password}@{_HOST}:{self.port}/{database}"

    def connect(self, database="postgres"):
        return psycopg.connect(self.url(database), autocommit=True)

    def create_database(self, name, template="template1"):
        with self.connect() as server:
            server.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return self.url(name)


class Redis(_Server):
    """It always starts empty."""

    def command(self):
        return [_program("redis-server"), "--bind", _HOST, "--port", str(self.port), "--save", ""]

    def url(self):
        return f"redis://{_HOST}:{self.port}/0"

    def connect(self):
        return redis.Redis(_HOST, self.port, single_connection_client=True, retry=None)


@contextlib.contextmanager
def _running(kind):
    # Not under pytest's tmp_path, which another user cannot enter.
    with tempfile.TemporaryDirectory(prefix="cashout-server-") as folder:
        server = kind(Path(folder))
        try:
            server.start()
            yield server
        finally:
            server.stop()


@contextlib.contextmanager
def own_servers():
    """Yields a running PostgreSQL and Redis. Skips the test where either is not installed."""
    with _running(Redis) as queue, _running(PostgreSQL) as database:
        yield database, queue


def installation_on(database, queue, home, name="cashout"):
    """On a new database of that name."""
    installation = embedded_installation(home)
    installation.environment |= {
        "DATABASE_URL": database.create_database(name),
        "REDIS_URL": queue.url(),
        "CASHOUT_REDIS_PREFIX": f"{name}:",
    }
    return installation
