"""`in_haste` leaves the interpreter as it was."""

import gc

import pytest

from acodcop.haste import in_haste


def test_collecting_pauses_and_resumes_also_after_an_error():
    assert in_haste(in_haste, gc.isenabled) is False and gc.isenabled()
    with pytest.raises(ZeroDivisionError):
        in_haste(divmod, 1, 0)
    assert gc.isenabled()
