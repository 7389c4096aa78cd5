import pytest


@pytest.fixture
def lab(tmp_path):
    from support.ros import laboratory

    with laboratory(tmp_path) as opened:
        yield opened
