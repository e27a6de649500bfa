from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and real data, which is not part of the repository."""
    if not SHARED.is_dir():
        pytest.skip("the reference cases and real data in ../shared are absent")
    return SHARED
