from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

# Not through MPLBACKEND, which the notebooks' kernels would inherit.
matplotlib.use("Agg")

settings.register_profile("quick", max_examples=30, derandomize=True, database=None, deadline=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data sets, which are not distributed with mortlib."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data" / "outside"
    if not folder.is_dir():
        pytest.skip("needs ../shared/data/outside: data sets that are not distributed with mortlib")
    return folder
