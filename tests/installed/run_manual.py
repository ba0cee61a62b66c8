"""Run the manual's commands in the current folder, on small inputs with the names that it uses.

A command whose input is not among them, or that needs a server, is only parsed. One that
serves a page gets Ctrl-C as soon as it prints the address.
"""

import io
import re
import shlex
import shutil
import signal
import sys
from contextlib import redirect_stdout
from pathlib import Path

import cv2
import numpy as np
import typer

import fishtrack
from fishtrack.cli.main import app, main
from fishtrack.core.camera import Camera
from fishtrack.core.corrections import Correction
from fishtrack.core.setup import Setup
from fishtrack.io.stored.corrections import save_corrections
from fishtrack.io.stored.setup import SavedSetup, save_setup
from fishtrack.io.video import write_video
from fishtrack.pipeline.config import load_config
from fishtrack.synthetic import TankSettings, simulate_tank
from fishtrack.synthetic.tagged import film_tagged, orient_along


def make_inputs():
    tank = simulate_tank(TankSettings(fish=8, seconds=3, fps=10, size=(320, 240), body_length=28))
    tank.save("sequence")
    shutil.copytree("sequence/gt", "sequence/det")
    Path("sequence/det/gt.txt").rename("sequence/det/det.txt")
    for name in "tank.mp4", "videos/a.mp4", "videos/b.mp4":
        Path(name).parent.mkdir(exist_ok=True)
        shutil.copy("sequence/video.mp4", name)
    shutil.copytree("sequence/gt", "tank/gt")
    fishtrack.save_tracks(tank.truth, "out/tank/tracks.txt")
    fishtrack.save_tracks(tank.truth, "tracks.csv")
    for fish, name in enumerate(("examples/a/1.csv", "examples/b/1.csv", "clips/1.csv"), 1):
        pair = tank.truth.table.filter(tank.truth.table["id"].is_in([fish, 8]))
        fishtrack.save_tracks(fishtrack.Tracks(pair), name)
    Path("labels.csv").write_text("action,id,other_id,start_s,end_s\nchase,1,2,0,1\nrest,3,,2,3\n")
    Path("treatments.csv").write_text("recording,dose\na,1\nb,2\n")
    save_setup(SavedSetup(Setup(px_per_cm=10)), Path("setup.json"))

    board = np.pad(
        np.kron(np.indices((7, 10)).sum(axis=0) % 2, np.full((24, 24), 255)),
        ((36,), (40,)),
        constant_values=255,
    )
    Path("photos").mkdir()
    for number, lean in enumerate([(4e-4, 0), (0, 4e-4), (3e-4, 3e-4)]):
        tilt = np.array([[1, 0, 0], [0, 1, 0], [*lean, 1]])
        cv2.imwrite(
            f"photos/{number}.png", cv2.warpPerspective(board.astype(np.uint8), tilt, (320, 240))
        )
    centres, camera = np.linspace([[0, 0, 100]], [[5, 0, 100]], 5), Camera(400, 400, 160, 120)
    write_video(
        "tagged.mp4", film_tagged(centres, orient_along(centres), [1], 8, camera, tank.settings), 10
    )


def parse(words):
    """The name of the command, which raises if it does not take these words."""
    command, names = typer.main.get_command(app), []
    while hasattr(command, "commands"):
        names.append(words[len(names)])
        command = command.commands[names[-1]]
    command.make_context("fishtrack", words[len(names) :])
    return " ".join(names), words[len(names)]


class Interrupter(io.StringIO):
    def write(self, text):
        if text.startswith("http://"):
            signal.raise_signal(signal.SIGINT)
        return super().write(text)


def run_until_served(words):
    with redirect_stdout(Interrupter()) as printed:
        run([*words, "--no-browser"])
    assert printed.getvalue().startswith("http://127.0.0.1:")
    if words[0] == "label":  # nobody has confirmed a frame, so nothing can be taught from it
        shutil.rmtree(words[words.index("--out") + 1])


def run(words):
    try:
        main(words)
    except SystemExit as stop:
        if stop.code:
            sys.exit(f"{words} failed")


root, done = Path(sys.argv[1]), set()
make_inputs()
pages = sorted(set(root.glob("docs/*.md")) - {root / "docs/extending.md"})  # it has its own test
for page in [root / "README.md", root / "docs/guide.md", *pages]:
    for block in re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL):
        for words in (shlex.split(line, comments=True) for line in block.splitlines()):
            if words[:2] == ["python", "train.py"] and "--multirun" not in words:
                load_config("train", words[2:])
            elif words[:1] == ["fishtrack"] and tuple(words) not in done:
                name, first = parse(words[1:])
                if name == "correct":
                    save_corrections(
                        [Correction("swap", 9, 1, 2)],
                        fishtrack.load_tracks(f"{first}/tracks.parquet"),
                        Path(words[-1]),
                    )
                if (first[0] == "-" or Path(first).exists()) and not {
                    "--jobs",
                    "--scheduler",
                } & set(words):
                    (run_until_served if name in ("setup", "label") else run)(words[1:])
                    print("ran", name)
                done.add(tuple(words))
run(["convert", "tracks.csv", "tracks.parquet"])
run(["teach", "sequence", "--out", "fish.pt", "--steps", "2"])
run(["demo"])
print("ran convert", "ran teach", "ran demo", fishtrack.__file__, sep="\n")
