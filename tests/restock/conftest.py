import pytest


@pytest.fixture
def agent_in_environment(agent, monkeypatch):
    """Let code in this process, and its children, find the running agent."""
    monkeypatch.setenv("RESTOCK_REDIS_URL", agent.started["redis_url"])


@pytest.fixture
def temporary_home(tmp_path, monkeypatch):
    """Keep the cache of a command that runs in this process out of the user's own home."""
    monkeypatch.setenv("RESTOCK_HOME", str(tmp_path / "home"))
