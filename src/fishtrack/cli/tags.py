"""`fishtrack calibrate` and `fishtrack tags`."""

from pathlib import Path
from typing import Annotated

import typer

from fishtrack.cli.arguments import Fps, OutForEach
from fishtrack.cli.console import run_each
from fishtrack.cli.track import Overlay

app = typer.Typer(no_args_is_help=True, help="Identity and 3D pose from tags on the fish.")

CameraFile = Annotated[
    Path | None, typer.Option(help="For tags: from fishtrack calibrate, or OpenCV's.")
]
Diameter = Annotated[float | None, typer.Option(help="Of the whole tag, in millimetres.")]
Water = Annotated[
    float | None,
    typer.Option(help="Millimetres from the lens down to the water, to correct for it."),
]
FishLength = Annotated[float | None, typer.Option(help="Of a tagged fish, in millimetres.")]


def calibrate(
    images: Annotated[
        list[Path],
        typer.Argument(metavar="IMAGES...", help="Photos of a chessboard, a folder, or a video."),
    ],
    board: Annotated[str, typer.Option(help="Its inner corners, such as 9x6.")],
    square: Annotated[float, typer.Option(help="A square's side in millimetres.")],
    out: Annotated[Path, typer.Option(help="The camera file to write.")],
) -> None:
    """Measure a camera's lens, which the pose of tags needs."""
    from fishtrack.io.stored.camera import save_camera
    from fishtrack.tags.boards import calibrate_from_files

    result = calibrate_from_files(images, board, square)
    save_camera(result.camera, out, rms=result.rms, views=result.errors, dropped=result.dropped)
    for views, note in ((result.errors, ""), (result.dropped, "  (dropped)")):
        for name, error in views.items():
            print(f"{error:6.2f} px  {name}{note}")
    camera = result.camera
    lens = (
        f"focal length {camera.fx:.1f} and {camera.fy:.1f}, centre {camera.cx:.1f}, {camera.cy:.1f}"
    )
    print(f"{out}: {lens}, error {result.rms:.2f} px")


@app.command("print")
def print_tags(
    out: Annotated[Path, typer.Option(help="A .pdf, .svg or .png file.")],
    number: Annotated[
        int | None, typer.Option("--id", help="Only this tag, as a square picture.")
    ] = None,
    diameter: Annotated[float, typer.Option(help="Of the whole tag, in millimetres.")] = 8.0,
) -> None:
    """Make a sheet of tags at their true size."""
    from fishtrack.plots.tag_sheet import save_tags

    save_tags(out, diameter, number)
    print(out)


@app.command()
def track(
    videos: Annotated[list[Path], typer.Argument(metavar="VIDEO...")],
    out: OutForEach,
    camera: CameraFile = None,
    diameter: Diameter = None,
    water: Water = None,
    fish_length: FishLength = None,
    fps: Fps = None,
    overlay: Overlay = False,
) -> None:
    """Read the tags in each frame. With a camera file, also their position and orientation."""
    from fishtrack.cli.progress import show_bar
    from fishtrack.pipeline.options import Options
    from fishtrack.pipeline.tags import TagJob
    from fishtrack.results.folder import claim_folder, load_run, name_input

    job = TagJob(
        Options.from_flags(
            camera=camera,
            diameter=diameter,
            water=water,
            fish_length=fish_length,
            fps=fps,
            overlay=overlay,
        )
    )

    def track_one(source: Path) -> str:
        with claim_folder(out, name_input(source), source) as folder:
            job.track_into(source, folder, show_bar)
        run = load_run(folder)
        return f"{folder}: {run['ids']} tags in {run['rows']} rows"

    run_each(videos, track_one)
