"""Hashing passwords, and checking them."""

import unicodedata

from werkzeug.security import check_password_hash, generate_password_hash

from headworks import InputError

SHORTEST = 12
_LONGEST = 1000
# 32 MB a hash. The method is stored with each hash, so it can be raised without harm to older ones.
_METHOD = "scrypt:32768:8:3"


def hashed(password: str) -> str:
    if not SHORTEST <= len(password) <= _LONGEST:
        raise InputError.at("", "The password", f"must have {SHORTEST} to {_LONGEST:,} characters.")
    return generate_password_hash(_as_typed_anywhere(password), _METHOD)


def matches(password_hash: str | None, password: str) -> bool:
    """With no hash it does the same work, so that the wait does not tell which names exist."""
    return check_password_hash(password_hash or f"{_METHOD}$nobody$", _as_typed_anywhere(password))


def _as_typed_anywhere(password: str) -> str:
    # Keyboards differ in whether "é" is one character or two.
    return unicodedata.normalize("NFKC", password).encode(errors="replace").decode()
