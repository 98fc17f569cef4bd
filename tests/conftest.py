"""What every test gets: the project's tools on PATH, and none of the user's FuseSoC settings."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")

pytest.register_assert_rewrite("tests.support")


@pytest.fixture(scope="session", autouse=True)
def _environment(tmp_path_factory: pytest.TempPathFactory) -> Iterator[None]:
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
        patch.setenv("XDG_CONFIG_HOME", str(tmp_path_factory.mktemp("config")))
        # Hundreds of simulators and commands would each compile our Python afresh.
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        patch.delenv("FUSESOC_CORES", raising=False)
        patch.delenv("FUSESOC_CONFIG", raising=False)
        yield
