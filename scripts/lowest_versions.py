"""Print what `make test-lowest` installs: the lowest declared versions, and the tests' tools."""

import re
import tomllib
from pathlib import Path

# These ask for a newer NumPy than fishtrack does. The Makefile adds TrackEval without its demands.
_PEERS = {"trackers", "trackeval"}
_TRACKEVAL_IMPORTS = ("pycocotools", "tabulate")


def main() -> None:
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    project = tomllib.loads(text)["project"]
    extras = project["optional-dependencies"]
    lowest = [
        re.sub(r">=([\w.]+).*", r"==\1", r) for r in project["dependencies"] + extras["cluster"]
    ]
    tools = [requirement for requirement in extras["dev"] if requirement not in _PEERS]
    print(*lowest, *tools, *_TRACKEVAL_IMPORTS, sep="\n")


if __name__ == "__main__":
    main()
