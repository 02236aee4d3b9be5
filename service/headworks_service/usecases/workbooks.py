"""A result's workbook. A large one takes many seconds of Python, which would hold up every other request."""

import os
import subprocess
import sys
import threading

from headworks import InputError
from headworks.files import result_workbook
from headworks_service.errors import Unavailable
from headworks_service.jobs.kinds import KINDS

_LARGE_BYTES = 2_000_000
_BAD_INPUT = 2

_one_at_a_time = threading.Lock()
_last: tuple[int, bytes] | None = None


def workbook_of(kind: str, result_json: bytes) -> bytes:
    global _last
    if len(result_json) < _LARGE_BYTES:
        return _written(kind, result_json)
    with _one_at_a_time:
        # People press a slow button again.
        if _last is None or _last[0] != hash(result_json):
            _last = hash(result_json), _written_apart(kind, result_json)
        return _last[1]


def _written(kind: str, result_json: bytes) -> bytes:
    return result_workbook(KINDS[kind].read_result(result_json))


def _written_apart(kind: str, result_json: bytes) -> bytes:
    ended = subprocess.run(
        [sys.executable, "-P", "-m", __name__, kind], input=result_json, capture_output=True
    )
    if ended.returncode == _BAD_INPUT:
        raise InputError.at("", "", ended.stdout.decode())
    if ended.returncode:
        raise Unavailable("The workbook could not be written. The machine may be short of memory: try CSV.")
    return ended.stdout


if __name__ == "__main__":
    os.nice(10)
    try:
        sys.stdout.buffer.write(_written(sys.argv[1], sys.stdin.buffer.read()))
    except InputError as error:
        sys.stdout.buffer.write(str(error).encode())
        sys.exit(_BAD_INPUT)
