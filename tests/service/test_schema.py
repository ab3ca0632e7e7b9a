"""Schemathesis sends what the schema allows and what it forbids."""

import os

import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

EXAMPLES = int(os.environ.get("CROWDROUTE_TEST_EXAMPLES", "8"))
CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]


def test_no_request_breaks_the_server_or_its_schema(service):
    here = {"lat": 47, "lon": 20}
    service.add_tasks(*({"id": str(number), "workers_needed": 2, **here} for number in range(9)))
    phone, other = service.add_workers({"id": "W", **here}, {"id": "0", **here})
    service.round()
    other.do_next(numbers={"db": 1})
    schema = schemathesis.openapi.from_dict(service.client.get("/openapi.json").json())
    operations = [result.ok() for result in schema.get_all_operations()]
    assert len(operations) >= 20
    for operation in operations:
        for mode in GenerationMode:
            _probe(service, phone, operation, mode)
    service.assert_books_balance()


def _probe(service, phone, operation, mode):
    is_workers = operation.path.startswith("/v1/me/")
    if mode is GenerationMode.NEGATIVE and not any(operation.iter_parameters()):
        return

    @settings(
        max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
    )
    @given(operation.as_strategy(mode), st.booleans())
    def probe(case, at_a_real_visit):
        if at_a_real_visit and "/visits/" in operation.path:
            phone.duty()
            if not phone.stops():
                service.round()
            for stop in phone.stops()[:1]:
                case.path_parameters["id"] = phone.answer(stop, "accept")["id"]
        token = phone.token if is_workers else service.token
        headers = {"Authorization": f"Bearer {token}"}
        case.call_and_validate(base_url=service.url, headers=headers, checks=CHECKS, timeout=600)

    probe()
