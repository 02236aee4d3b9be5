"""Requests that schemathesis makes from the OpenAPI document, sound and unsound. The same ones every time."""

from contextlib import nullcontext, suppress

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import content_type_conformance, response_schema_conformance

from testkit.files.mutations import examples, same_examples  # noqa: F401
from testkit.stacks.village import readings


@pytest.mark.usefixtures("same_examples")
@pytest.mark.parametrize(
    ("settings", "mode"),
    # Sound requests reach the store, and PostgreSQL is the more particular about what it takes.
    [("postgresql", schemathesis.GenerationMode.POSITIVE), ("sqlite", schemathesis.GenerationMode.NEGATIVE)],
    indirect=["settings"],
)
@pytest.mark.slow
def test_no_request_meets_a_server_error_and_replies_are_as_documented(api, client_as, system, work, mode):
    api.upload(f"/systems/{system}/actuals", readings("2027-01", pipe=5, road=3))
    api.post(f"/systems/{system}/plans/{work()[0]}/approval", json={})
    headers = {"Authorization": f"Bearer {client_as('admin').token}"}
    schema, statuses = schemathesis.openapi.from_wsgi("/openapi.json", api.app, headers=headers), set()
    schema.config.generation.update(with_security_parameters=False)
    checks = [not_a_server_error, content_type_conformance, response_schema_conformance]

    for operation in (found.ok() for found in schema.get_all_operations()):

        @settings(examples(10), phases=[Phase.generate])
        @given(operation.as_strategy(generation_mode=mode), st.integers(0, 3))
        def send(case, stray):
            # An id drawn at random finds nothing, so most requests are pointed at what is there.
            if stray != 3 or "token_id" in case.path_parameters:
                case.path_parameters = dict.fromkeys(case.path_parameters, 1)
            statuses.add(case.call_and_validate(headers=headers, checks=checks).status_code)

        # Some routes take nothing that could be made unsound.
        with suppress(Unsatisfiable) if mode.is_negative else nullcontext():
            send()
    assert {200, 404, 422} <= statuses
    assert 401 not in statuses
