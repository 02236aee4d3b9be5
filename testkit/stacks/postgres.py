"""A throwaway PostgreSQL cluster, in a folder of its own."""

import os
import pwd
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import psycopg
import pytest

from testkit.stacks.up import eventually

_numbers = count(1)


def _programs():
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    if not found:
        pytest.skip("needs PostgreSQL's server programs (initdb)")
    return found[-1].resolve().parent


def _owner():
    """PostgreSQL refuses to run as root."""
    if os.geteuid() != 0:
        return {}
    try:
        user = pwd.getpwnam("postgres")
    except KeyError:
        pytest.skip("needs a postgres user to run PostgreSQL as")
    return {"user": user.pw_uid, "group": user.pw_gid}


class Cluster:
    """Reached through a socket in its folder, and with `port` also on loopback, by password."""

    def __init__(self, folder, user, port):
        self._programs, self._owner = _programs(), _owner()
        self._folder, self._user, self._port = folder, user, port
        self.url = f"postgresql://{user}@/postgres?host={folder}&port={port or 5432}"
        if self._owner:
            shutil.chown(folder, **self._owner)
        access = [f"--username={user}", "--auth-local=trust", "--auth-host=scram-sha-256"]
        self._run("initdb", "--pgdata=db", *access, "--encoding=UTF8", "--locale=C", "-N")

    def start(self):
        settings = {
            "listen_addresses": "127.0.0.1" if self._port else "",
            "port": self._port or 5432,
            "unix_socket_directories": self._folder,
            "fsync": "off",
        }
        options = " ".join(f"-c {name}={value}" for name, value in settings.items())
        self._run("pg_ctl", "--pgdata=db", "--log=log", f"--options={options}", "--timeout=240", "start")

    def crash(self):
        """No checkpoint and no goodbyes, so the next start recovers from the log."""
        if self.running:
            self._run("pg_ctl", "--pgdata=db", "--mode=immediate", "--timeout=240", "stop")

    @property
    def running(self):
        return Path(self._folder, "db", "postmaster.pid").exists()

    def program(self, name):
        return self._programs / name

    def set(self, name, value):
        """For every session, those that are open too."""
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute(f"ALTER SYSTEM SET {name} = '{value}'")
            connection.execute("SELECT pg_reload_conf()")
            while connection.execute(f"SHOW {name}").fetchone()[0] != value:
                time.sleep(0.01)

    @contextmanager
    def pgbouncer(self):
        """The URL of a pooler in transaction mode."""
        program = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
        if not program:
            pytest.skip("needs pgbouncer")
        Path(self._folder, "pgbouncer.ini").write_text(
            f"[databases]\npostgres = host={self._folder} port={self._port or 5432} user={self._user}\n"
            f"[pgbouncer]\nunix_socket_dir = {self._folder}\nlisten_port = 6432\nauth_type = any\n"
            "pool_mode = transaction\nserver_round_robin = 1\nmin_pool_size = 2\n"
        )
        with subprocess.Popen(
            [program, "--quiet", "pgbouncer.ini"], cwd=self._folder, **self._owner
        ) as pooler:
            try:
                eventually(Path(self._folder, ".s.PGSQL.6432").exists, "PgBouncer")
                yield f"postgresql://{self._user}@/postgres?host={self._folder}&port=6432"
            finally:
                pooler.kill()

    def execute(self, statement):
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute(statement)

    def new_database(self):
        """The URL of an empty one. A schema is as empty as a database, and far quicker to make and remove."""
        schema = f"test{next(_numbers)}"
        self.execute(f"CREATE SCHEMA {schema}")
        return f"{self.url}&options=-csearch_path%3D{schema}"

    def _run(self, program, *arguments):
        command = [self.program(program), *arguments]
        subprocess.run(command, check=True, cwd=self._folder, stdout=subprocess.DEVNULL, **self._owner)


@contextmanager
def cluster(user="headworks", port=None):
    with tempfile.TemporaryDirectory(prefix="headworks-pg-") as folder:
        made = Cluster(folder, user, port)
        try:
            made.start()
            yield made
        finally:
            made.crash()
