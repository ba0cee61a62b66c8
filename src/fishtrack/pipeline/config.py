"""The Hydra configs, with a user's slips turned into sentences."""

import os
import re
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.utils import instantiate
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from fishtrack.core.errors import FishtrackError
from fishtrack.io.files.cache import fingerprint_file
from fishtrack.io.files.shipped import find_shipped

_HYDRA = threading.Lock()

# ${if_set:${data.root},a,b} is a where the setting has a value, and b where it is null.
OmegaConf.register_new_resolver("if_set", lambda v, a, b: b if v is None else a, replace=True)


def load_config(name: str, overrides: Sequence[str] = ()) -> DictConfig:
    """Compose `configs/<name>.yaml`. An override must keep its setting's kind of value."""
    overrides = [each for word in overrides for each in _expand_own_class(word)]
    with explain_config_errors(), _own_hydra():
        config = compose(name, list(overrides))
        if values := [word for word in overrides if _sets_value(config, word)]:
            defaults = compose(name, [word for word in overrides if word not in values])
            for word in values:
                _check_kind(word.partition("=")[0], defaults, config)
    return config


def to_plain(config: DictConfig) -> dict[str, Any]:
    """Nested dictionaries and lists, with references resolved."""
    with explain_config_errors():
        plain: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    return plain


def build(node: DictConfig, **arguments: Any) -> Any:
    """Make the object that a config node names. `arguments` are passed to it as they are."""
    with explain_config_errors():
        if not arguments or "_partial_" in arguments:
            return instantiate(node, _convert_="all", **arguments)
        make = instantiate(node, _convert_="all", _partial_=True)
    try:
        return make(**arguments)
    except (TypeError, ValueError) as error:
        raise FishtrackError(_explain(error, error)) from error


def pick_detector(kind: str, **parts: Any) -> Any:
    """The detector that `kind` names, among those that `configs/detector/auto.yaml` builds."""
    kinds = [name for name, part in parts.items() if not isinstance(part, dict)]
    if kind not in kinds:
        raise FishtrackError(f"There is no detector {kind!r}; choose {', '.join(kinds)}.")
    return parts[kind]


def fingerprint_settings(settings: Any) -> Any:
    """Plain settings, with what changes when a file that they name, or a user's class, does."""
    if not isinstance(settings, dict):
        is_file = isinstance(settings, str | Path) and os.path.isfile(settings)  # noqa: PTH113
        return fingerprint_file(Path(settings)) if is_file else settings
    module = sys.modules.get(str(settings.get("_target_")).rpartition(".")[0])
    is_own = module is None or module.__name__.partition(".")[0] == "fishtrack"
    code = {} if is_own else {"_code_": getattr(module, "__file__", None)}
    return {name: fingerprint_settings(value) for name, value in (settings | code).items()}


@contextmanager
def explain_config_errors() -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException) as error:
        cause: BaseException = error
        while isinstance(cause, HydraException) and cause.__cause__:
            cause = cause.__cause__
        if isinstance(cause, FishtrackError):
            raise cause from None
        raise FishtrackError(_explain(error, cause)) from error


def _explain(error: Exception, cause: BaseException) -> str:
    first_line = str(error).partition("\n")[0].rstrip(".")
    if isinstance(error, MissingConfigException) and error.options:
        return f"There is no config {error.missing_cfg_file}; choose {', '.join(error.options)}."
    if isinstance(error, OverrideParseException):
        return f"The setting {error.override!r} cannot be read; put an unusual value in quotes."
    if unknown := re.match(r"Could not override '(.*?)'", first_line):
        return f"There is no setting {unknown[1]}."
    if missing := re.search(r"Missing mandatory value: (\S+)", str(error)):
        return f"The setting {missing[1]} needs a value."
    return f"The settings cannot be used: {str(cause).partition(chr(10))[0].rstrip('.')}."


@contextmanager
def _own_hydra() -> Iterator[None]:
    """Hydra is a singleton, and the caller may be a Hydra application itself."""
    with _HYDRA:
        callers = GlobalHydra.instance().hydra
        GlobalHydra.instance().clear()
        try:
            with initialize_config_dir(str(find_shipped("configs")), version_base="1.3"):
                yield
        finally:
            GlobalHydra.instance().hydra = callers


def _expand_own_class(word: str) -> list[str]:
    """`tracker=my_module.MyTracker` replaces a whole group, and `+analyses.x=...` adds to them."""
    if found := re.fullmatch(r"(detector|tracker)=(\w+(?:\.\w+)*\.[A-Z]\w*)", word):
        return [f"~{found[1]}", f"+{found[1]}._target_={found[2]}"]
    if found := re.fullmatch(r"\+(analyses\.\w+)=(\w+(?:\.\w+)+)", word):
        return [f"+{found[1]}._target_={found[2]}"]
    return [word]


def _sets_value(config: DictConfig, word: str) -> bool:
    key = word.partition("=")[0]
    return bool(re.fullmatch(r"[\w.]+", key)) and not (find_shipped("configs") / key).is_dir()


def _check_kind(key: str, defaults: DictConfig, config: DictConfig) -> None:
    usual, given = OmegaConf.select(defaults, key), OmegaConf.select(config, key)
    if isinstance(usual, bool):
        wanted, fits = "true or false", isinstance(given, bool | None)
    elif isinstance(usual, int | float):
        wanted, fits = "a number", isinstance(given, int | float | None)
    else:
        return
    if not fits:
        raise FishtrackError(f"The setting {key} must be {wanted}, not {given!r}.")
