from contextlib import ExitStack

import pytest
from moving_rig import Rig


@pytest.fixture
def rig_with(monkeypatch):
    monkeypatch.setattr("cellwright.drivers.driver.stop_collecting_garbage", lambda: None)
    with ExitStack() as stack:
        yield lambda *arguments, **options: Rig(stack, *arguments, **options)
