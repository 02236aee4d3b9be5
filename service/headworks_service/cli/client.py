"""Talking to a running service, for `headworks submit`."""

import json
import time
import uuid
from collections.abc import Mapping
from functools import partial
from http.client import HTTPException
from pathlib import Path
from ssl import SSLCertVerificationError
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import ProxyHandler, Request, build_opener

from headworks import InputError
from headworks.common import ErrorDetail
from headworks.files import read_bytes
from headworks_service.errors import Refusal, Unavailable

_BUSY = (502, 503, 504)
_PAUSES = (0.5, 1, 2)
# Once a job is in, it is worth waiting through a restart of the service.
_PAUSES_WHILE_WAITING = (*_PAUSES, *(5,) * 24)


class Client:
    def __init__(self, url: str, token: str) -> None:
        try:
            address = urlsplit(url)
            usable = address.scheme in ("http", "https") and address.hostname and address.port != 0
        except ValueError:
            usable = False
        if not usable:
            raise InputError.at("", "--url", f'"{url}" should look like http://127.0.0.1:8050.')
        if not (token and token.isascii() and token.isprintable()):
            raise InputError.at(
                "", "HEADWORKS_TOKEN", "set it to a token from `headworks token create NAME --role planner`."
            )
        self._url, self._token = url.rstrip("/"), token
        local = address.hostname in ("127.0.0.1", "localhost", "::1")
        self._opener = build_opener(ProxyHandler({} if local else None))

    def post_json(self, path: str, document: Any) -> Any:
        return self._post(path, json.dumps(document).encode(), "application/json")

    def post_files(self, path: str, files: Mapping[str, Path], options: Mapping[str, Any]) -> Any:
        boundary, body = uuid.uuid4().hex, b""
        for field, file in files.items():
            name = "".join("_" if c in '"\\' or not c.isprintable() else c for c in file.name)
            head = (
                f'--{boundary}\r\nContent-Disposition: form-data; name="{field}"; filename="{name}"\r\n\r\n'
            )
            body += head.encode() + read_bytes(file) + b"\r\n"
        body += f"--{boundary}--\r\n".encode()
        query = urlencode({key: value for key, value in options.items() if value})
        return self._post(f"{path}?{query}", body, f"multipart/form-data; boundary={boundary}")

    def get_file(self, path: str, pauses: tuple[float, ...] = _PAUSES) -> bytes:
        return self._send(Request(f"{self._url}/api/v1{path}"), pauses)

    def wait_for(self, job_id: int) -> bytes:
        """The job's result. A job that fails raises what the same work would have raised here."""
        get = partial(self.get_file, pauses=_PAUSES_WHILE_WAITING)
        while (job := self._json(get(f"/jobs/{job_id}")))["state"] in ("queued", "running"):
            time.sleep(0.5)
        if job["error"]:
            raise _error_of(job["error"])
        return get(f"/jobs/{job_id}/result")

    def _post(self, path: str, body: bytes, content_type: str) -> Any:
        # With the key, a post whose reply was lost can be sent again without being done twice.
        headers = {"Content-Type": content_type, "Idempotency-Key": uuid.uuid4().hex}
        return self._json(self._send(Request(f"{self._url}/api/v1{path}", body, headers), _PAUSES))

    def _send(self, request: Request, pauses: tuple[float, ...]) -> bytes:
        request.add_unredirected_header("Authorization", f"Bearer {self._token}")
        for pause in (0, *pauses):
            time.sleep(pause)
            try:
                with self._opener.open(request, timeout=300) as response:
                    return bytes(response.read())
            except HTTPError as error:
                if error.code not in _BUSY:
                    raise self._refusal(error) from None
                trouble = str(error)
            except (OSError, HTTPException) as error:
                reason = getattr(error, "reason", error)
                if isinstance(reason, SSLCertVerificationError):
                    raise Unavailable(
                        f"The certificate of {self._url} is not trusted: {reason.verify_message}. "
                        "If your own authority signed it, name its certificate in SSL_CERT_FILE."
                    ) from None
                trouble = str(reason)
        raise Unavailable(f"Cannot reach Headworks at {self._url}: {trouble}. Is it running? See --url.")

    def _refusal(self, error: HTTPError) -> Exception:
        try:
            return _error_of(json.load(error))
        except (ValueError, LookupError, TypeError):
            if error.code == 413:
                return Refusal(f"The file is larger than the proxy at {self._url} allows.")
            return Refusal(f"{self._url} does not answer like Headworks: {error}.")

    def _json(self, body: bytes) -> Any:
        try:
            return json.loads(body)
        except ValueError:
            raise Refusal(f"{self._url} does not answer like Headworks.") from None


def _error_of(failure: Mapping[str, Any]) -> Exception:
    if failure["problems"]:
        return InputError(ErrorDetail(**detail) for detail in failure["problems"])
    return Refusal(failure["message"])
