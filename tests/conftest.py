import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def cache_dir(tmp_path, monkeypatch):
    """No test reads or fills the user's real cache."""
    folder = tmp_path / "cache"
    monkeypatch.setenv("TAILSIGHT_CACHE_DIR", str(folder))
    return folder
