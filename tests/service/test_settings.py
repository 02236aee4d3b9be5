from urllib.parse import unquote, urlsplit

import pytest

from headworks.common.errors import InputError
from headworks_service.broker.address import broker_address
from headworks_service.settings import Settings
from headworks_service.store.database import Store

PASSWORD = "hunter/2@#?%41 é"


@pytest.fixture
def password_file(tmp_path):
    (tmp_path / "password").write_text(PASSWORD + "\n", encoding="utf-8")
    return tmp_path / "password"


def test_passwords_come_from_files_whatever_is_in_them(password_file):
    settings = Settings(
        database_url="postgresql://water@127.0.0.1:1/water",
        database_password_file=password_file,
        broker_url="redis://worker:old@127.0.0.1:1/3",
        broker_password_file=password_file,
    )
    assert Store(settings).engine.url.password == PASSWORD
    url = urlsplit(broker_address(settings).url)
    assert (url.username, unquote(url.password), url.port, url.path) == ("worker", PASSWORD, 1, "/3")


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "cannot read"), (b"\n", "is empty"), (b"\xff", "UTF-8")]
)
def test_a_password_file_that_is_of_no_use_is_refused(tmp_path, content, cause):
    if content:
        (tmp_path / "password").write_bytes(content)
    with pytest.raises(InputError, match=f"HEADWORKS_BROKER_PASSWORD_FILE: .*{cause}"):
        broker_address(Settings(broker_url="redis://127.0.0.1:1", broker_password_file=tmp_path / "password"))


@pytest.mark.parametrize(
    "url",
    ["redis://:hunter/2@host/0", "redis://:hunter#2@host", "redis://host:hunter", "amqp://me:hunter@host"],
)
def test_a_malformed_broker_url_is_refused_without_showing_its_password(url):
    with pytest.raises(InputError, match="HEADWORKS_BROKER_URL") as refusal:
        broker_address(Settings(broker_url=url))
    assert "hunter" not in str(refusal.value)


def test_a_database_password_with_a_bare_at_does_not_pass_for_a_host():
    with pytest.raises(InputError, match="%40"):
        Store(Settings(database_url="postgresql://water:big@hunter@127.0.0.1:1/water"))


@pytest.mark.parametrize("url", ["postgresql://me:hunter@/water", "postgresql://me@/water?password=hunter"])
def test_the_store_is_named_without_its_password(url):
    settings = Settings(database_url=url)
    assert "water" in Store(settings).place
    assert "hunter" not in Store(settings).place + repr(settings)
