"""A deployment's own commands and settings as plain processes, with a PostgreSQL and a Redis of their own.

Only what a container or a unit would supply is changed: addresses, and where programs and secrets are.
"""

import ctypes
import os
import re
import secrets
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest
import requests
from psycopg import sql

from headworks_service.settings import Settings
from headworks_service.store.database import Store
from testkit.stacks.ports import free_port
from testkit.stacks.postgres import cluster
from testkit.stacks.recipes import SECRETS
from testkit.stacks.sites import LEASE, Site, wait_for_end
from testkit.stacks.up import HEADWORKS, PATIENCE, Api, descendants, eventually, own_environment

_ALWAYS_RUNNING = ("broker", "web", "sweeper", "worker")


class Servers(Site):
    def __init__(self, folder, recipes, **settings):
        if not (shutil.which("redis-server") and shutil.which("redis-cli")):
            pytest.skip("needs redis-server and redis-cli on the PATH")
        self.folder, self.recipes, self.processes = folder, recipes, {}
        self._settings = {"lease_seconds": LEASE, "settle_seconds": 0} | settings
        self._ports = {}
        for usual in ("5432", "6379", "8050"):
            while (port := str(free_port())) in self._ports.values():
                pass
            self._ports[usual] = port
        self.address = f"http://127.0.0.1:{self._ports['8050']}"
        # With characters that mean something in a URL, a shell or a configuration file.
        self.passwords = {
            f"{server}-password": f"{secrets.token_hex(8)}/@:%41+ \"'\\$#{secrets.token_hex(8)}"
            for server in ("database", "broker")
        }

    def __enter__(self):
        with ExitStack() as stack:
            self._start_database(stack)
            stack.callback(self._end_all)
            migrated = self.run("migrate")
            assert migrated.returncode == 0, migrated.stderr
            for name in _ALWAYS_RUNNING:
                self.start(name)
            made = self.run("migrate", ["headworks", "token", "create", "test planner", "--role=planner"])
            assert made.returncode == 0, made.stderr
            self.api = Api(self.address, made.stdout.strip())
            self.revive()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def start(self, name, *options, like=None, **settings):
        """`like` names the recipe of a further copy."""
        with (self.folder / f"{name}.log").open("ab") as log:
            self.processes[name] = subprocess.Popen(
                [*self._local_command(like or name), *options],
                **self._surroundings(like or name, settings),
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=_dying_with_the_tests(),
            )

    def stop(self, name):
        """As Compose and systemd do. Returns its exit status, once all that it started has gone too."""
        process = self.processes.pop(name)
        family = descendants(process.pid).keys()
        process.terminate()
        status = process.wait(PATIENCE)
        wait_for_end(family)
        return status

    def run(self, name, command=None, **settings):
        """Its command, or another in its surroundings, to the end."""
        return subprocess.run(
            self._local_command(name, command),
            **self._surroundings(name, settings),
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )

    def healthy(self, name):
        return self.run(name, self.recipes[name].health_check).returncode == 0

    @contextmanager
    def store(self):
        url = self._local(self.recipes["web"].environment["HEADWORKS_DATABASE_URL"], "web")
        password = self._secrets_of("web") / "database-password"
        store = Store(Settings(database_url=url, database_password_file=password))
        try:
            yield store
        finally:
            store.engine.dispose()

    def pid(self, name):
        return self.processes[name].pid

    def log_text(self, name):
        return (self.folder / f"{name}.log").read_text()

    def revive(self):
        """What `restart:` does."""
        if not self.database.running:
            self.database.start()
        for name in _ALWAYS_RUNNING:
            if name not in self.processes or self.processes[name].poll() is not None:
                self.start(name)
        eventually(self._ready, "the servers")

    def restore(self):
        for name in self.processes.keys() - set(_ALWAYS_RUNNING):
            self.stop(name)
        super().restore()

    def kill_everything(self):
        self._end_all()
        self.database.crash()

    def home(self, name):
        """Its working folder, which it shares with no other."""
        (self.folder / name).mkdir(exist_ok=True)
        return self.folder / name

    def _ready(self):
        for name in _ALWAYS_RUNNING:
            assert self.processes[name].poll() is None, self.log_text(name)
        with suppress(requests.ConnectionError):
            answer = self.api.session.get(f"{self.address}/readyz", timeout=PATIENCE)
            return answer.json() == {"status": "ok"} and self.workers()

    def _start_database(self, stack):
        given = self.recipes["database"].environment
        password = Path(self._local(given["POSTGRES_PASSWORD_FILE"], "database")).read_text().rstrip("\n")
        self.database = stack.enter_context(cluster(given["POSTGRES_USER"], self._ports["5432"]))
        self.database.execute(sql.SQL("ALTER ROLE CURRENT_USER PASSWORD {}").format(password))
        self.database.execute(sql.SQL("CREATE DATABASE {}").format(sql.Identifier(given["POSTGRES_DB"])))

    def _end_all(self):
        family = {pid for process in self.processes.values() for pid in descendants(process.pid)}
        for process in self.processes.values():
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
        for process in self.processes.values():
            process.wait()
        wait_for_end(family)

    def _local_command(self, name, command=None):
        program, *arguments = command or self.recipes[name].command
        programs = {
            "headworks": HEADWORKS,
            "python": sys.executable,
            "pg_isready": self.database.program("pg_isready"),
        }
        return [programs.get(Path(program).name, program), *(self._local(word, name) for word in arguments)]

    def _surroundings(self, name, settings):
        given = {key: self._local(value, name) for key, value in self.recipes[name].environment.items()}
        return {"env": given | own_environment(**self._settings | settings), "cwd": self.home(name)}

    def _local(self, text, name):
        text = text.replace("port 6379\n", "bind 127.0.0.1\nport 6379\n").replace("0.0.0.0", "127.0.0.1")
        text = re.sub(r"\b(database|broker|localhost):(?=\d)", "127.0.0.1:", text)
        text = re.sub(r"\b(5432|6379|8050)\b", lambda usual: self._ports[usual[0]], text)
        text = text.replace("/var/lib/headworks-backups", str(self.home(name)))
        return text.replace(SECRETS, str(self._secrets_of(name)))

    def _secrets_of(self, name):
        folder = self.folder / f"{name}-secrets"
        if not folder.exists():
            folder.mkdir()
            for secret in self.recipes[name].secrets:
                (folder / secret).write_text(self.passwords[secret] + "\n")
        return folder


def _dying_with_the_tests():
    if sys.platform != "linux":
        return None
    prctl, set_parent_death_signal = ctypes.CDLL(None).prctl, 1
    return lambda: prctl(set_parent_death_signal, int(signal.SIGKILL))
