import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def test_the_wheel_runs_the_demo_in_an_empty_folder(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    site, empty = tmp_path / "site", tmp_path / "empty"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    empty.mkdir()
    program = (
        "from fishtrack.io.shipped import find_shipped; print(find_shipped('configs'))\n"
        "from fishtrack.cli.main import main; main(['demo'])"
    )
    environment = os.environ | {"PYTHONPATH": str(site)}
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=empty, env=environment)
    assert printed.decode().startswith(str(site))
    assert (empty / "out/demo/simulated-tank/overlay.mp4").is_file()
    for folder in "configs", "checkpoints":
        shipped = {path.name for path in (site / "fishtrack" / folder).rglob("*")}
        assert shipped == {path.name for path in (ROOT / folder).rglob("*")}
