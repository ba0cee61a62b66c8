"""Released import paths, forwarded to where their modules are now."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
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
# Packages that are still there. Their released detectors took a video or a frame size, as the
# fitted ones do now; `fishtrack.detection` has the same names for those that take settings alone.
REPLACED = {
    "fishtrack.detection.background": {"BackgroundDetector": "model.BackgroundModel"},
    "fishtrack.detection.yolo": {"YoloDetector": "fitted.FittedYolo"},
}


class _PackageLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        package = module.__name__

        def find(name: str) -> Any:
            if name not in REPLACED[package]:
                raise AttributeError(f"module {package!r} has no attribute {name!r}")
            home, _, new = REPLACED[package][name].partition(".")
            return getattr(import_module(f"{package}.{home}"), new)

        vars(module)["__getattr__"] = find
        super().exec_module(module)


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in REPLACED and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _PackageLoader(name, spec.origin)
            return spec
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
