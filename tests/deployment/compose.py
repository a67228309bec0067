"""docker-compose.yml's services as local processes, since no container engine need be at hand.

Only what a container would give is swapped: host names, ports, listening addresses and folders.
"""

import contextlib
import os
import re
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import yaml

from tests.servers import wait_until

ROOT = Path(__file__).resolve().parents[2]
COMPOSE_FILE = ROOT / "docker-compose.yml"
_VARIABLE = re.compile(r"\$\$|\$\{(\w+):([?-])([^}]*)\}")


def read_services(variables, swaps=None):
    """Raises KeyError for a variable that the file requires and `variables` lacks."""

    def interpolate(found):
        name, kind, default = found.groups()
        return "$" if not name else variables[name] if kind == "?" else variables.get(name, default)

    text = COMPOSE_FILE.read_text()
    if swaps:
        text = re.sub("|".join(map(re.escape, swaps)), lambda found: str(swaps[found[0]]), text)
    return yaml.safe_load(_VARIABLE.sub(interpolate, text))["services"]


@dataclass
class Service:
    definition: dict
    folder: Path
    path: str = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

    @property
    def environment(self):
        own = {
            name: value.replace("/tmp/", f"{self.folder}/")
            for name, value in self.definition["environment"].items()
        }
        return {"PATH": self.path, "HOME": str(self.folder), **own}

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def run(self, command):
        return subprocess.run(command, env=self.environment, cwd=self.folder, capture_output=True, text=True)

    @contextlib.contextmanager
    def running(self, *more_arguments):
        command = [*self.definition["command"], *more_arguments]
        options = {"env": self.environment, "cwd": self.folder, "start_new_session": True}
        with (
            (self.folder / "log").open("a") as log,
            subprocess.Popen(command, stdout=log, stderr=log, **options) as self.process,
        ):
            try:
                yield
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(self.process.pid, signal.SIGKILL)

    def is_healthy(self):
        kind, *command = self.definition["healthcheck"]["test"]
        return self.run(["sh", "-c", *command] if kind == "CMD-SHELL" else command).returncode == 0

    def wait_until_healthy(self):
        def look():
            assert self.process.poll() is None, self.log
            return self.is_healthy()

        wait_until(look, f"{self.folder.name} to be healthy")
