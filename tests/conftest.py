import gc
from copy import deepcopy

import pytest
import redis

from restock_planner.assembly import stage_levels
from restock_planner.levels import tuned_levels
from tests.support.agent import Agent, outside_server
from tests.support.databases import Erp, postgresql_cluster, postgresql_programs

STARTS_PROCESSES = {"running_agent", "new_agent", "server_url", "postgresql_url"}
# Any of these would stop the shared agent if Celery heeded it.
ANOTHER_APPLICATIONS = dict.fromkeys(
    ("CELERY_RESULT_BACKEND", "CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL"), "absent://"
) | {"CELERY_LOADER": "absent.Loader", "DJANGO_SETTINGS_MODULE": "absent.settings"}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out acceptance tests, agent tests and slow ones")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes seconds, so --quick leaves it out")
    gc.set_threshold(50_000)  # as the command line does


def pytest_collection_modifyitems(config, items):
    def is_slow(item):
        starts_processes = STARTS_PROCESSES.intersection(item.fixturenames)
        return item.path.parent.name == "acceptance" or starts_processes or item.get_closest_marker("slow")

    if config.getoption("--quick"):
        config.hook.pytest_deselected(items=[item for item in items if is_slow(item)])
        items[:] = [item for item in items if not is_slow(item)]


def remembered(search):
    results = {}

    def once(*arguments, **options):
        if (key := repr((arguments, options))) not in results:
            results[key] = search(*arguments, **options)
        return deepcopy(results[key])

    return once


@pytest.fixture(scope="session", autouse=True)
def search_once():
    """Many tests plan the same networks and plants, so this process searches for the levels of each only once."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tuned_levels, "tune", remembered(tuned_levels.tune))
        patch.setattr(stage_levels, "free_levels", remembered(stage_levels.free_levels))
        yield


@pytest.fixture(scope="session")
def running_agent(tmp_path_factory):
    agent = Agent(tmp_path_factory.mktemp("agent"))
    agent.environment |= ANOTHER_APPLICATIONS
    try:
        agent.up("--set", "schedule=off")
        yield agent
    finally:
        agent.stop()


@pytest.fixture
def agent(running_agent):
    """The whole agent, running, with an empty store."""
    running_agent.forget_everything()
    running_agent.send("settings", {"schedule": "off"})
    return running_agent


@pytest.fixture
def new_agent(tmp_path):
    """An agent with a home of its own, not yet started."""
    agent = Agent(tmp_path)
    yield agent
    agent.stop()


@pytest.fixture
def server_url(tmp_path):
    """The address of an empty server with no agent."""
    with outside_server(tmp_path) as url:
        yield url


@pytest.fixture
def client(server_url):
    """A plain Redis client of that server."""
    return redis.from_url(server_url, protocol=2)


@pytest.fixture(scope="session")
def postgresql_url():
    if not postgresql_programs():
        pytest.skip("PostgreSQL is not installed, so the database tests run only on SQLite")
    with postgresql_cluster() as url:
        yield url


@pytest.fixture
def postgresql(postgresql_url, tmp_path):
    """An empty database, with a planning folder."""
    erp = Erp(postgresql_url, tmp_path / "shop")
    erp.run("drop schema public cascade", "create schema public")
    return erp


@pytest.fixture
def sqlite(tmp_path):
    """An empty database, with a planning folder."""
    (file := tmp_path / "erp.db").touch()
    return Erp(f"sqlite:///{file}", tmp_path / "shop")


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def database(request):
    """Each of the two in turn."""
    return request.getfixturevalue(request.param)
