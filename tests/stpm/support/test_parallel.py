import os

import pytest

from stpm.support.parallel import map_chunks


def test_the_work_of_a_lost_process_is_done_here():
    here = os.getpid()

    def square(number):
        if os.getpid() != here:
            os._exit(1)
        return number**2

    squares = map_chunks(square, range(40), label="Squares", processes=2)
    assert list(squares) == [number**2 for number in range(40)]


def test_an_error_in_another_process_is_raised_here():
    with pytest.raises(ZeroDivisionError):
        list(map_chunks(lambda number: 1 / number, [1, 0], label="Inverses", processes=2))


def test_a_program_that_embeds_python_is_not_started_again(monkeypatch):
    monkeypatch.setattr("sys.executable", "ArcGISPro.exe")
    assert set(map_chunks(lambda _: os.getpid(), [1, 2], label="", processes=2)) == {os.getpid()}
