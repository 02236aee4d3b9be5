import json
import logging

import pytest
from sqlalchemy.exc import IntegrityError

from headworks_service import logs
from headworks_service.launcher import log_files
from headworks_service.store.tables import ReplyRow


def line(message, error=None, **facts):
    record = logging.makeLogRecord({"msg": message, "levelname": "INFO", "exc_info": error} | facts)
    written = logs.JsonLines("web", ["a long pass phrase", ""]).format(record)
    assert "\n" not in written
    return json.loads(written)


@pytest.mark.parametrize(
    ("message", "written"),
    [
        (
            "Error handling request GET /sign-in?link=abc&next=/",
            "Error handling request GET /sign-in?[hidden]",
        ),
        (
            "Cannot connect to redis://:hunter2@broker:6379/0.",
            "Cannot connect to redis://:[hidden]@broker:6379/0.",
        ),
        ("At postgresql://me:hunter2@db/water", "At postgresql://me:[hidden]@db/water"),
        ("Bad header 'Authorization: bearer abc'", "Bad header 'Authorization: bearer [hidden]'"),
        (f"Nothing is at /jobs/hw_{'a-_B' * 10}", "Nothing is at /jobs/hw_[hidden]"),
        ("AUTH a long pass phrase was refused", "AUTH [hidden] was refused"),
        ('Did you mean "spring"? Look again.', 'Did you mean "spring"? Look again.'),
    ],
)
def test_secrets_are_taken_out_of_a_message(message, written):
    assert line(message)["message"] == written


def test_a_failed_statement_is_logged_without_its_values(service):
    private = "".join(reversed("etavirp yrev"))
    with pytest.raises(IntegrityError) as caught:
        for _ in range(2):
            with service.store.write() as session:
                session.add(ReplyRow(key=private, fingerprint="", status=200, body=b""))
    error = line("It failed.", (caught.type, caught.value, caught.tb))["error"]
    assert "INSERT INTO replies" in error
    assert private not in error


def test_whatever_is_logged_during_a_job_carries_its_id():
    with logs.about_job(7):
        assert line("From a library")["job"] == 7
    assert "job" not in line("Afterwards")


def test_a_log_file_is_private_and_keeps_only_its_last_two_parts(tmp_path, monkeypatch):
    monkeypatch.setattr(log_files, "LARGEST_BYTES", 10)
    path = tmp_path / "web.log"
    path.touch(mode=0o644)
    with log_files.open_log(path) as log:
        for text in (b"the first part", b"the second part", b"the rest"):
            log.write(text)
            log.flush()
            log_files.trim(path)
    kept = {file.name: (file.read_bytes(), file.stat().st_mode & 0o777) for file in tmp_path.iterdir()}
    assert kept == {"web.log": (b"the rest", 0o600), "web.log.1": (b"the second part", 0o600)}
