"""A throwaway PostgreSQL cluster, reached only through a socket in its own folder."""

import os
import pwd
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import psycopg
import pytest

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


@contextmanager
def cluster():
    """Yields a function that makes an empty database and returns its URL."""
    programs, owner = _programs(), _owner()
    with tempfile.TemporaryDirectory(prefix="headworks-pg-") as folder:
        if owner:
            shutil.chown(folder, **owner)

        def run(program, *arguments):
            subprocess.run([programs / program, *arguments], check=True, cwd=folder, **owner)

        def new_database():
            # A schema is as empty as a database, and far quicker to make and remove.
            url, schema = f"postgresql://headworks@/postgres?host={folder}&port=5432", f"test{next(_numbers)}"
            with psycopg.connect(url) as connection:
                connection.execute(f"CREATE SCHEMA {schema}")
            return f"{url}&options=-csearch_path%3D{schema}"

        run(
            "initdb",
            "--pgdata=db",
            "--username=headworks",
            "--auth=trust",
            "--encoding=UTF8",
            "--locale=C",
            "-N",
        )
        options = f"-c listen_addresses= -c port=5432 -c unix_socket_directories={folder} -c fsync=off"
        run("pg_ctl", "--pgdata=db", "--log=log", f"--options={options}", "--wait", "start")
        try:
            yield new_database
        finally:
            run("pg_ctl", "--pgdata=db", "--mode=immediate", "--wait", "stop")
