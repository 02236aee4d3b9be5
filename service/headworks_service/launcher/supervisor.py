"""Keeping child processes alive, and ending them."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from headworks_service.errors import Unavailable
from headworks_service.launcher.log_files import open_log, trim

_PR_SET_PDEATHSIG = 1
_LONGEST_PAUSE = 30.0
_GRACE_SECONDS = 10.0


class Stop(Exception):
    """The user or the system has asked for everything to stop."""


@dataclass
class Child:
    name: str
    command: list[str]
    # One that ends it at once, without waiting for its work.
    stop_signal: signal.Signals = signal.SIGTERM
    # What it gets if the supervisor is killed outright.
    orphan_signal: signal.Signals = signal.SIGKILL
    pass_fds: tuple[int, ...] = ()
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    started_at: float = field(default=0.0, init=False)
    restart_at: float = field(default=0.0, init=False)
    pause: float = field(default=0.0, init=False)


class Supervisor:
    """Use it from the main thread, as a context manager."""

    def __init__(self, environment: dict[str, str], logs: Path, inspect: Callable[[], None]) -> None:
        """`inspect` is called several times a second."""
        self._inspect = inspect
        self._environment = environment
        self._logs = logs
        self._children: list[Child] = []
        self._stopping = False

    def __enter__(self) -> "Supervisor":
        self._logs.mkdir(mode=0o700, exist_ok=True)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # Under `nohup` a hang-up is already ignored, and should stay so.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._ask_to_stop)
        return self

    def __exit__(self, *_: object) -> None:
        for child in reversed(self._children):
            if child.process:
                child.process.send_signal(child.stop_signal)
                child.process.send_signal(signal.SIGCONT)
                with suppress(subprocess.TimeoutExpired):
                    child.process.wait(_GRACE_SECONDS)
                _end_group(child.process)

    def start(self, child: Child) -> None:
        self._children.append(child)
        self._spawn(child)

    def wait_until(self, done: Callable[[], bool], *, restarting: bool = True) -> None:
        """Raises `Stop` when asked to stop. Unless `restarting`, a child that dies is an error."""
        while not done():
            time.sleep(0.2)
            if self._stopping:
                raise Stop
            self._inspect()
            for child in self._children:
                trim(self._log(child))
                if child.process and child.process.poll() is not None:
                    if not restarting:
                        last_lines = self._log(child).read_text(errors="replace").splitlines()[-15:]
                        raise Unavailable("\n".join([f"The {child.name} did not start:", *last_lines]))
                    self._note_death(child, child.process)
                if child.process is None and time.monotonic() >= child.restart_at:
                    self._spawn(child)

    def _note_death(self, child: Child, process: subprocess.Popen[bytes]) -> None:
        _end_group(process)
        lived_long = time.monotonic() - child.started_at > _LONGEST_PAUSE
        child.pause = 0.5 if lived_long else min(2 * child.pause + 0.5, _LONGEST_PAUSE)
        child.process, child.restart_at = None, time.monotonic() + child.pause
        print(
            f"The {child.name} stopped (status {process.returncode}) and will be restarted. "
            f"See {self._log(child)}.",
            file=sys.stderr,
            flush=True,
        )

    def _spawn(self, child: Child) -> None:
        with open_log(self._log(child)) as log:
            child.process = subprocess.Popen(
                child.command,
                env=self._environment,
                # Away from the user's folder, whose Python files are not ours.
                cwd=self._logs,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                pass_fds=child.pass_fds,
                # In a group of its own it is spared Ctrl-C, and can be ended with all that it started.
                start_new_session=True,
                preexec_fn=_dying_with_parent(child.orphan_signal),
            )
        child.started_at = time.monotonic()

    def _log(self, child: Child) -> Path:
        return self._logs / f"{child.name.split()[0]}.log"

    def _ask_to_stop(self, *_: object) -> None:
        self._stopping = True


def _end_group(process: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _dying_with_parent(orphan_signal: signal.Signals) -> Callable[[], object] | None:
    """So that a supervisor that is killed outright leaves nothing holding its port."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, int(orphan_signal))
