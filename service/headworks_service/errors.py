"""The errors for requests that the service refuses. Bad input is the library's `InputError`."""


class Refusal(Exception):
    """A valid request that cannot be granted. Its message is written for the user."""


class NotSignedIn(Refusal):
    pass


class Forbidden(Refusal):
    pass


class NotFound(Refusal):
    pass


class StateConflict(Refusal):
    """The request conflicts with the current state of the store: HTTP 409."""


class TooMany(Refusal):
    """A limit on how much may be asked at once. The same request can succeed later."""

    def __init__(self, message: str, retry_seconds: int = 60) -> None:
        super().__init__(message)
        self.retry_seconds = retry_seconds


class Unavailable(Refusal):
    """Something that the service depends on cannot be reached or started."""
