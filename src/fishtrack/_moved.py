"""Released import paths, forwarded to where their modules are now."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "fishtrack.io.camera": "fishtrack.io.stored.camera",
    "fishtrack.io.corrections": "fishtrack.io.stored.corrections",
    "fishtrack.io.mot": "fishtrack.io.tracks.mot",
    "fishtrack.io.voc": "fishtrack.io.labels.voc",
    "fishtrack.report.overlay": "fishtrack.plots.overlay",
    "fishtrack.report.paths": "fishtrack.plots.paths",
    "fishtrack.report.results": "fishtrack.results.reading",
    "fishtrack.tracking.identity": "fishtrack.tracking.reidentification",
}
RENAMED = {"IdentityLearner": "Reidentifier"}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(MOVED[module.__name__])
        names: dict[str, Any] = {k: v for k, v in vars(home).items() if not k.startswith("_")}
        vars(module).update(
            names, **{old: names[new] for old, new in RENAMED.items() if new in names}
        )


def forward_moved_modules() -> None:
    # First, since a folder of stale bytecode at an old path would pass for an empty package.
    sys.meta_path.insert(0, _Forwarder())
