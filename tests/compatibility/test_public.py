"""What programs may rely on. A line may be added to `public.txt`, and never changed or removed."""

import inspect
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import typer
import yaml
from hydra.utils import get_object, instantiate
from scenes import film, swim_in_lanes

from fishtrack.cli.main import app
from fishtrack.core.detections import Detections
from fishtrack.core.frames import Frame
from fishtrack.io.files.shipped import find_shipped
from fishtrack.io.video import open_video

PACKAGES = [
    "",
    ".actions",
    ".agents",
    ".analyses",
    ".arenas",
    ".behaviour",
    ".detection",
    ".groups",
    ".io.tracks",
    ".io.video",
    ".metrics",
    ".pairs",
    ".startle",
    ".synthetic",
    ".tags",
    ".teaching",
    ".tracking",
]


def list_commands(command, path):
    for position, parameter in enumerate(command.params):
        name = (
            parameter.opts[0] if parameter.param_type_name == "option" else f"argument {position}"
        )
        yield f"{path} {name}{' (required)' if parameter.required else ''}"
    for name, inner in getattr(command, "commands", {}).items():
        yield f"{path} {name}"
        yield from list_commands(inner, f"{path} {name}")


def list_keys(node, path):
    for key, value in node.items() if isinstance(node, dict) else ():
        if key not in ("defaults", "hydra") and not key.startswith("_"):
            yield from (
                list_keys(value, f"{path}{key}.") if isinstance(value, dict) else [path + key]
            )


def list_arguments(path, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name != "self":
            place = "" if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else f" at {position}"
            yield f"{path}({each.name}{'' if each.default is each.empty else '=...'}{place})"


def list_names(module):
    for name in module.__all__:
        path, value = f"{module.__name__}.{name}", getattr(module, name)
        yield path
        if inspect.isfunction(value):
            yield from list_arguments(path, value)
        for base in value.__mro__ if inspect.isclass(value) else ():
            for key, member in (
                vars(base).items() if base.__module__.startswith("fishtrack") else ()
            ):
                if key == "__init__" or not key.startswith(("_", "set_")):
                    yield f"{path}.{key}"
                    if inspect.isfunction(member):
                        yield from list_arguments(f"{path}.{key}", member)


def list_public():
    lines = list(list_commands(typer.main.get_command(app), "fishtrack"))
    for file in (configs := find_shipped("configs")).rglob("*.yaml"):
        name = f"config {file.relative_to(configs).with_suffix('').as_posix()}"
        settings = {} if file.parent.name == "experiment" else yaml.safe_load(file.read_text())
        lines += [name, *list_keys(settings, f"{name}: ")]
    for package in PACKAGES:
        lines += list_names(import_module(f"fishtrack{package}"))
    return set(lines)


def test_nothing_public_is_gone_and_nothing_new_is_unlisted():
    listed, public = (
        set(Path(__file__).with_name("public.txt").read_text().splitlines()),
        list_public(),
    )
    assert sorted(listed - public) == [], "these were promised"
    assert sorted(public - listed) == [], "add these to public.txt"


@pytest.mark.parametrize("path", Path(__file__).with_name("released_paths.txt").read_text().split())
def test_a_name_of_a_released_manual_or_config_is_still_found(path):
    module, _, name = path.rpartition(".")
    assert get_object(path) is getattr(import_module(module), name)


def test_a_released_program_still_drives_a_tracker():
    tracker = instantiate({"_target_": "fishtrack.tracking.iou.IouTracker"}, min_overlap=0.3)
    found = Detections(np.array([[0.0, 0, 9, 9]]), np.ones(1))
    assert (
        tracker.update(found, Frame(0, 0))
        == tracker.update(detections=found, frame=Frame(1, 1))
        == [1]
    )


def test_a_released_program_still_drives_a_detector(tmp_path):
    from fishtrack.detection.background import BackgroundDetector

    film(swim_in_lanes(24, 2), tmp_path)
    video = open_video(tmp_path / "video.mp4")
    detector = BackgroundDetector(video, 2, samples=9, threshold_share=0.3, smallest_fish=0.15)
    _, found = next(detector.detect(video.frames()))
    assert len(found) == 2
