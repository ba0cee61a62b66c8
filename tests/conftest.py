import gc
import logging
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from fishtrack.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

gc.set_threshold(20_000)  # as the command line does

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the real footage in ../shared/data is not here")
    return SHARED_DATA


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=quiet)


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run `fishtrack ARGUMENTS...` in this process."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def _forget_the_commands_logging(monkeypatch):
    monkeypatch.setattr(logging.getLogger("fishtrack"), "handlers", [])


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FISHTRACK_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def too_old_gpu(monkeypatch):
    """Torch lists a GPU, for which it was not built."""

    def fail(*_, **__):
        raise RuntimeError("CUDA error: no kernel image is available for execution on the device")

    monkeypatch.setattr("shutil.which", lambda name: name)
    monkeypatch.setattr("torch.cuda.is_available", lambda: True)
    monkeypatch.setattr("torch.ones", fail)


@pytest.fixture
def in_parts(monkeypatch):
    """Once it is called, tracks of more than two parts of these rows count as long."""

    def shrink(rows=1111):
        sizes = {"PART_ROWS": rows, "MOST_HELD_ROWS": 2 * rows, "SAMPLED_ROWS": 2 * rows}
        for name, size in (sizes | {"STRETCHES": 4}).items():
            monkeypatch.setattr(f"fishtrack.core.long_tracks.{name}", size)

    return shrink
