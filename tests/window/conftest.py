import gc

import pytest

from tests.window.desk import Desk


@pytest.fixture
def desk(qapp, tmp_path):
    """Opens the window. As in the program, only this thread collects garbage."""
    desks = []

    def open_desk(*arguments, **options):
        desks.append(Desk(tmp_path / "out", *arguments, **options))
        return desks[-1]

    gc.collect()
    gc.disable()
    yield open_desk
    for each in desks:
        each.close()
    gc.enable()
