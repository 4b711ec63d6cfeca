import pytest

from hdl.proofs.checker import Checker
from hdl.proofs.subjects import SUBJECTS


@pytest.fixture(scope="module")
def checker(request):
    """For the row that the test's module names as its CORE."""
    subject = SUBJECTS[request.module.CORE]
    return Checker(subject.emit(), subject.family)
