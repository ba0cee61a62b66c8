"""The Hydra application behind `python train.py` and `fishtrack train`."""

import sys

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from fishtrack.cli.arguments import quote_path, to_override
from fishtrack.cli.console import show_messages, stop_at_mistakes
from fishtrack.io.files.shipped import find_shipped
from fishtrack.pipeline.config import load_config


@hydra.main(str(find_shipped("configs")), "train", version_base="1.3")
def _run(config: DictConfig) -> float | None:
    """Returns the figure named by `objective`, for Hydra's sweepers."""
    with stop_at_mistakes():
        if "tuning" in config:
            from fishtrack.pipeline.tuning import run_tuning

            return run_tuning(config, HydraConfig.get().overrides.task).get(config.objective)
        from fishtrack.pipeline.experiment import run_experiment

        return run_experiment(config).get(config.objective)


def main() -> None:
    show_messages()
    sys.argv[1:] = map(to_override, sys.argv[1:])
    is_one_run = not any(word.startswith(("-", "hydra.")) for word in sys.argv[1:])
    sys.argv[1:] = [quote_path(word, keep_commas=not is_one_run) for word in sys.argv[1:]]
    if is_one_run:
        with stop_at_mistakes():
            load_config("train", sys.argv[1:])  # for a sentence in place of Hydra's advice
    _run()


if __name__ == "__main__":
    main()
