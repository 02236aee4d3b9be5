"""HEADWORKS_BROKER_URL, as Celery takes it. Checked here, because Celery's complaints quote the URL."""

import re
import ssl
from dataclasses import dataclass, field
from typing import Any, NoReturn
from urllib.parse import SplitResult, parse_qsl, quote, unquote, urlencode, urlsplit

from headworks import InputError
from headworks_service.errors import Unavailable
from headworks_service.settings import Settings, read_password

_SCHEMES = {"valkey": "redis", "valkeys": "rediss", "valkey+socket": "redis+socket"}
_VERIFICATION = {"required": ssl.CERT_REQUIRED, "optional": ssl.CERT_OPTIONAL, "none": ssl.CERT_NONE}


@dataclass(frozen=True)
class BrokerAddress:
    url: str = field(repr=False)
    tls: dict[str, Any] | None
    transport_options: dict[str, Any] = field(repr=False)
    secrets: list[str] = field(repr=False)


def broker_address(settings: Settings) -> BrokerAddress:
    if not settings.broker_url:
        # Left to itself Celery would try whatever broker runs on this machine.
        raise Unavailable("No broker is set. Set HEADWORKS_BROKER_URL, or run `headworks up`.")
    urls = [_checked(each) for each in re.split(r";(?=sentinel://)", settings.broker_url)]
    first, options = urls[0], {name: value for url in urls for name, value in parse_qsl(url.query)}
    password = unquote(first.password or "")
    if file := settings.broker_password_file:
        password = read_password(file, "HEADWORKS_BROKER_PASSWORD_FILE")
    tls = {name: options.pop(name) for name in list(options) if name.startswith("ssl_")}
    if tls and first.scheme not in ("rediss", "sentinel"):
        _refuse("has ssl_ options, so it must begin with rediss://.")
    verified = _verified(tls) if tls or first.scheme == "rediss" else None
    secrets = [password, options.get("sentinel_password", "")]
    transport = _of_sentinels(options, verified) if first.scheme == "sentinel" else {}
    login = f"{first.username or ''}:{quote(password, safe='')}@" if password or first.username else ""
    path, query = max(url.path for url in urls), f"?{urlencode(options)}" * bool(options)
    whole = ";".join(f"{first.scheme}://{login}{url.netloc.rpartition('@')[2]}{path}{query}" for url in urls)
    return BrokerAddress(whole, verified, transport, secrets)


def _checked(given: str) -> SplitResult:
    try:
        url = urlsplit(given)
        url = url._replace(scheme=_SCHEMES.get(url.scheme, url.scheme))
        by_network = url.scheme in ("redis", "rediss", "sentinel") and url.hostname and url.port != 0
        numbered = re.fullmatch("/?[0-9]*", url.path)
        # A bare /, ? or # in a password ends the host early, and leaves the @ behind it.
        whole = "@" not in url.path + url.query + url.fragment
        valid = whole and ((by_network and numbered) or url.scheme == "redis+socket")
    except ValueError:
        valid = False
    if not valid:
        _refuse("must look like redis://:PASSWORD@HOST:PORT/NUMBER, with the password percent-encoded.")
    return url


def _verified(tls: dict[str, str]) -> dict[str, Any]:
    """Left to itself, kombu verifies nothing."""
    wanted = _VERIFICATION.get(tls.get("ssl_cert_reqs", "required").lower().removeprefix("cert_"))
    if wanted is None:
        _refuse("ssl_cert_reqs must be required, optional or none.")
    by_name = wanted != ssl.CERT_NONE and tls.get("ssl_check_hostname", "").lower() != "false"
    return {**tls, "ssl_cert_reqs": wanted, "ssl_check_hostname": by_name}


def _of_sentinels(options: dict[str, str], tls: dict[str, Any] | None) -> dict[str, Any]:
    """Takes its own out of `options`."""
    if "master_name" not in options:
        _refuse("must name the sentinels' group, as in sentinel://HOST:26379/0?master_name=NAME.")
    own = {
        "password": options.pop("sentinel_password", None),
        "socket_timeout": 1,
        "socket_connect_timeout": 1,
    }
    return {
        "master_name": options.pop("master_name"),
        "sentinel_kwargs": own | ({"ssl": True, **tls} if tls else {}),
    }


def _refuse(cause: str) -> NoReturn:
    raise InputError.at("", "HEADWORKS_BROKER_URL", cause) from None
