"""The OpenID Connect provider: sending a browser to it, and learning who came back."""

import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.flask_client import FlaskIntegration, FlaskOAuth2App
from joserfc.errors import JoseError
from requests import RequestException

from headworks import InputError
from headworks_service.errors import NotSignedIn, Unavailable
from headworks_service.settings import Settings, read_password

_TIMEOUT_SECONDS = 10


@dataclass(frozen=True)
class Identity:
    subject: str
    name: str
    email: str | None
    groups: list[str]


class Provider:
    """Connects to nothing until someone signs in, so the service starts while the provider is down."""

    def __init__(self, settings: Settings) -> None:
        for needed in ("oidc_client_id", "oidc_roles", "public_url"):
            if not getattr(settings, needed):
                raise InputError.at("", f"HEADWORKS_{needed.upper()}", "must be set for single sign-on.")
        self._settings, self._issuer = settings, (settings.oidc_issuer or "").rstrip("/")
        file = settings.oidc_client_secret_file
        self._client = FlaskOAuth2App(
            FlaskIntegration("provider"),
            client_id=settings.oidc_client_id,
            client_secret=read_password(file, "HEADWORKS_OIDC_CLIENT_SECRET_FILE")
            if file
            else settings.oidc_client_secret,
            server_metadata_url=f"{self._issuer}/.well-known/openid-configuration",
            client_kwargs={
                "scope": " ".join(dict.fromkeys(["openid", *settings.oidc_scopes.split()])),
                "code_challenge_method": "S256",
                "default_timeout": _TIMEOUT_SECONDS,
            },
        )

    def begin(self, back_to: str) -> tuple[str, dict[str, str]]:
        """Where to send the browser, and what it must keep to show that the answer is to its own request."""
        with self._talking():
            kept: dict[str, str] = self._client.create_authorization_url(back_to)
        return kept.pop("url"), kept

    def finish(self, back_to: str, kept: Mapping[str, str], answer: Mapping[str, str]) -> Identity:
        is_whole = all(kept.get(name) for name in ("state", "nonce", "code_verifier"))
        if not (
            is_whole and secrets.compare_digest(kept["state"].encode(), answer.get("state", "").encode())
        ):
            raise NotSignedIn("That sign-in was not completed in this browser, or took too long. Try again.")
        if "code" not in answer:
            raise NotSignedIn(f"The provider did not sign you in: {answer.get('error', 'no reason')[:100]}.")
        with self._talking() as issuer:
            token = self._client.fetch_access_token(
                back_to, code=answer["code"], code_verifier=kept["code_verifier"]
            )
            required = {"iss": issuer, "aud": self._settings.oidc_client_id}
            options = {claim: {"essential": True, "value": value} for claim, value in required.items()}
            claims = self._client.parse_id_token(token, kept["nonce"], claims_options=options)
            if not claims:
                raise NotSignedIn("The provider sent no ID token.")
            return self._identity({**self._more_about(claims, token), **claims})

    def _more_about(self, claims: Mapping[str, Any], token: Mapping[str, Any]) -> Mapping[str, Any]:
        """Some providers keep groups out of the ID token."""
        lacking = self._groups(claims) is None or self._settings.oidc_name_claim not in claims
        if not (lacking and self._client.server_metadata.get("userinfo_endpoint")):
            return {}
        more: Mapping[str, Any] = self._client.userinfo(token=token)
        return more if more.get("sub") == claims["sub"] else {}

    def _identity(self, claims: Mapping[str, Any]) -> Identity:
        email = claims.get("email") if claims.get("email_verified") not in (False, "false") else None
        name = claims.get(self._settings.oidc_name_claim) or email or claims["sub"]
        groups = self._groups(claims) or []
        listed = [str(group) for group in groups] if isinstance(groups, list) else [str(groups)]
        return Identity(f"{self._issuer} {claims['sub']}", str(name), email and str(email), listed)

    def _groups(self, claims: Mapping[str, Any]) -> Any:
        """By the claim's whole name, or else down its dots, as in Keycloak's `realm_access.roles`."""
        name, found = self._settings.oidc_groups_claim, claims
        for step in [name] if name in claims else name.split("."):
            if not (isinstance(found, Mapping) and step in found):
                return None
            found = found[step]
        return found

    @contextmanager
    def _talking(self) -> Iterator[str]:
        """Gives the issuer, as the provider writes it."""
        try:
            issuer = str(self._client.load_server_metadata().get("issuer"))
            if issuer.rstrip("/") != self._issuer:
                raise Unavailable(f"The provider calls itself {issuer}, which is not HEADWORKS_OIDC_ISSUER.")
            yield issuer
        except RequestException as error:
            raise Unavailable(f"The provider at {self._issuer} cannot be reached: {error}") from error
        except (AuthlibBaseError, JoseError) as error:
            raise NotSignedIn(f"The provider's answer was refused: {error}") from error
