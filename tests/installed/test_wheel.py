"""The built wheel, outside the checkout, with every connection that it tries written down."""

import os
import re
import shutil
import socket
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder)
    lend_compiled_kernels(ROOT / "src", folder)
    return folder


def lend_compiled_kernels(source, site):
    """What the other tests have compiled saves a minute. Numba knows a source by size and time."""
    for module in source.rglob("*.py"):
        if (copy := site / module.relative_to(source)).exists():
            shutil.copystat(module, copy)
    for kernel in source.rglob("*.nb[ic]"):
        (copy := site / kernel.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(kernel, copy)


def run_traced(site, folder, *arguments):
    """What Python printed, and the internet addresses that any thread or child turned to."""
    folder.mkdir()
    trace = folder.with_suffix(".trace")
    tracing = ["strace", "-f", "--seccomp-bpf", "-e", "trace=connect,sendto,sendmsg", "-o", trace]
    environment = {k: v for k, v in os.environ.items() if not k.startswith("WANDB_")}
    environment |= {"PYTHONPATH": str(site), "NETRC": str(folder / "netrc")}
    command = [*(tracing if shutil.which("strace") else ()), sys.executable, *arguments]
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout, re.findall(
        r"sa_family=AF_INET.*", trace.read_text()
    ) if trace.exists() else None


def check_silence(addresses):
    if addresses is None:
        pytest.skip("strace is not installed, so connections were not looked for")
    assert addresses == []


def test_the_configs_and_checkpoints_are_shipped(site):
    for folder in "configs", "checkpoints":
        shipped = {path.name for path in (site / "fishtrack" / folder).rglob("*")}
        assert shipped == {path.name for path in (ROOT / folder).rglob("*")}
    assert all(
        0 < path.stat().st_size < 15e6 for path in (site / "fishtrack/checkpoints").iterdir()
    )


def test_the_manuals_commands_and_the_demo_run_and_open_no_connection(site, tmp_path):
    printed, addresses = run_traced(
        site, tmp_path / "empty", Path(__file__).with_name("run_manual.py"), ROOT
    )
    promised = (ROOT / "tests/compatibility/public.txt").read_text()
    commands = set(re.findall(r"^fishtrack ([a-z ]+)$", promised, re.MULTILINE)) - {
        "actions",
        "pairs",
        "tags",
        "train",
    }
    assert set(re.findall("^ran (.*)", printed, re.MULTILINE)) == commands
    assert printed.splitlines()[-1].startswith(str(site))
    assert (tmp_path / "empty/out/demo/simulated-tank/report.html").is_file()
    check_silence(addresses)


def test_a_smoke_training_runs_and_opens_no_connection(site, tmp_path):
    printed, addresses = run_traced(
        site, tmp_path / "empty", "-m", "fishtrack.cli.train_entry", "+experiment=smoke"
    )
    assert "IDF1" in printed
    check_silence(addresses)


def test_the_trace_sees_a_connection_that_is_made(site, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        program = f"import socket; socket.create_connection({server.getsockname()})"
        _, addresses = run_traced(site, tmp_path / "empty", "-c", program)
    with pytest.raises(AssertionError):
        check_silence(addresses)
