from contextlib import ExitStack

import pytest

from tests.service.databases import KINDS, postgresql_server
from tests.service.harness import in_process


@pytest.fixture(scope="session")
def new_postgresql():
    with postgresql_server() as new_database:
        yield new_database


@pytest.fixture(params=KINDS)
def address(request, tmp_path):
    """Of an empty database. A test that asks for it runs on both kinds."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'campaign.db'}"
    return request.getfixturevalue("new_postgresql")()


@pytest.fixture
def start(address):
    """Starts a service with these settings. A second one shares the first's database."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(in_process(address, **settings))


@pytest.fixture
def service(start):
    return start()
