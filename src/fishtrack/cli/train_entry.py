"""The Hydra application behind `python train.py` and `fishtrack train`."""

import logging
import re
import sys
from typing import NoReturn

import hydra
from omegaconf import DictConfig

from fishtrack.cli.console import BAD_INPUT_EXIT_CODE, show_messages
from fishtrack.core.errors import FishtrackError
from fishtrack.io.shipped import find_shipped
from fishtrack.pipeline.config import load_config

log = logging.getLogger("fishtrack.cli")

_PATH_SETTING = re.compile(r"(\+*(?:[\w.]*(?:root|weights)|out|runs))=([^'\"$].*)", re.DOTALL)


@hydra.main(str(find_shipped("configs")), "train", version_base="1.3")
def _run(config: DictConfig) -> float | None:
    """Returns the figure named by `objective`, for Hydra's sweepers."""
    from fishtrack.pipeline.experiment import run_experiment

    try:
        return run_experiment(config).get(config.objective)
    except FishtrackError as error:
        _stop(error)


def main() -> None:
    show_messages()
    is_one_run = not any(word.startswith(("-", "hydra.")) for word in sys.argv[1:])
    sys.argv[1:] = [quote_path(word, keep_commas=not is_one_run) for word in sys.argv[1:]]
    if is_one_run:
        try:
            load_config("train", sys.argv[1:])  # for a sentence in place of Hydra's advice
        except FishtrackError as error:
            _stop(error)
    _run()


def quote_path(word: str, keep_commas: bool) -> str:
    """Quote the value of a path setting, as Hydra's grammar rejects brackets and non-ASCII."""
    setting = _PATH_SETTING.fullmatch(word)
    if not setting or setting[2] == "null":
        return word
    paths = setting[2].split(",") if keep_commas else [setting[2]]
    escaped = (path.rstrip("\\").replace("'", "\\'") for path in paths)
    return f"{setting[1]}=" + ",".join(f"'{path}'" for path in escaped)


def _stop(error: FishtrackError) -> NoReturn:
    log.error("%s", error)
    sys.exit(BAD_INPUT_EXIT_CODE)


if __name__ == "__main__":
    main()
