"""Throwaway Redis servers and sentinels on loopback, and certificates for them."""

import shutil
import subprocess
from contextlib import contextmanager

import pytest

from testkit.stacks.ports import free_port
from testkit.stacks.up import eventually


@contextmanager
def redis_server(folder, *lines, sentinel=False):
    """Gives its port. `PORT` in a line of the configuration stands for it."""
    if not shutil.which("redis-server"):
        pytest.skip("needs redis-server on the PATH")
    port = free_port()
    config, log = folder / f"redis-{port}.conf", folder / f"redis-{port}.log"
    usual = ["bind 127.0.0.1", "port PORT", f"dir {folder}", f"logfile {log}", f"dbfilename {port}.rdb"]
    config.write_text("\n".join([*usual, *lines, ""]).replace(" PORT", f" {port}"))
    log.touch()
    with subprocess.Popen(["redis-server", config, *["--sentinel"] * sentinel]) as process:
        try:
            eventually(lambda: ("+monitor" if sentinel else "Ready to accept") in log.read_text(), "Redis")
            yield port
        finally:
            process.kill()


def certificate(folder, name):
    """A self-signed one for a name such as `IP:127.0.0.1`, and its key."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl on the PATH")
    made = "req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test -addext"
    subprocess.run(
        ["openssl", *made.split(), f"subjectAltName={name}"], cwd=folder, check=True, capture_output=True
    )
    return folder / "cert", folder / "key"
