"""Train, track and score: `python train.py +experiment=ssvid`. See docs/training.md."""

from fishtrack.cli.train_entry import main

if __name__ == "__main__":
    main()
