import pytest

from stpm.support.provenance import recording


@pytest.fixture(autouse=True)
def record():
    """What the test has read and warned of so far."""
    with recording() as provenance:
        yield provenance
