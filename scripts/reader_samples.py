"""A small valid file for each reader, for `fuzz_readers.py` to damage."""

import json
import shutil
import sqlite3
import zipfile
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import polars as pl
import tifffile

from fishtrack.agents.maps import load_map
from fishtrack.agents.storage import load_patterns
from fishtrack.behaviour import ContinualGmm
from fishtrack.core.corrections import Correction
from fishtrack.core.tracks import Tracks
from fishtrack.io.labels.coco import load_coco
from fishtrack.io.labels.cvat import list_cvat_pictures, read_cvat
from fishtrack.io.labels.voc import load_voc_annotation
from fishtrack.io.labels.yolo import guess_keypoint_values, load_dota_labels, load_yolo_labels
from fishtrack.io.labels.yolo_layout import list_split, load_description
from fishtrack.io.stored.camera import load_camera
from fishtrack.io.stored.checkpoint import load_tensors
from fishtrack.io.stored.corrections import load_corrections, save_corrections
from fishtrack.io.stored.setup import load_setup
from fishtrack.io.tables.periods import load_periods
from fishtrack.io.tables.treatments import load_treatments
from fishtrack.io.tracks import load_tracks, save_tracks
from fishtrack.io.tracks.mot import load_mot_detections
from fishtrack.io.video import open_video
from fishtrack.io.video.images import load_image, save_image
from fishtrack.io.video.playlist import load_playlist
from fishtrack.io.video.seqinfo import load_seqinfo
from fishtrack.pairs import ExemplarClassifier

_ROWS = [(f, i, 10.5 + 3 * f + 40 * i, 20.25 + 2 * f * i) for f in range(4) for i in (1, 2)]
_TRACKS = Tracks(pl.DataFrame(_ROWS, ["frame", "id", "x", "y"], orient="row"), fps=25)
_MATRIX = "!!opencv-matrix\n  rows: {}\n  cols: {}\n  dt: d\n  data: [{}]\n"
_XML_MATRIX = '<{0} type_id="opencv-matrix"><rows>{1}</rows><cols>{2}</cols><dt>d</dt><data>{3}</data></{0}>\n'  # noqa: E501


def _table(header: str, row: Callable[..., str], fish: Sequence[int] = (1, 2)) -> str:
    return header + "".join(row(*each) + "\n" for each in _ROWS if each[1] in fish)


_TRACK_TEXTS = {
    "long.csv": _table("frame,id,x,y\n", lambda f, i, x, y: f"{f},{i},{x},{y}"),
    "timed.csv": _table("time,id,x,y\n", lambda f, i, x, y: f"{f / 25},fish{i},{x},{y}"),
    "single.csv": _table("x,y\n", lambda f, i, x, y: f"{x},{y}", [1]),
    "wide.csv": _table(
        "frame,x1,y1,x2,y2\n", lambda f, i, x, y: f"{f},{x},{y},{x + 9},{y + 7}", [1]
    ),
    "mot.txt": _table("", lambda f, i, x, y: f"{f + 1},{i},{x},{y},12.5,6,1,-1,-1,-1"),
    "zef.txt": _table("", lambda f, i, x, y: f"{f + 1},{i},{x},{y},3.5" + ",5,6,1,2,8,9,0" * 2),
    "sleap.csv": _table(
        "track,frame_idx,instance.score,head.x,head.y,head.score,tail.x,tail.y,tail.score\n",
        lambda f, i, x, y: f"track_{i},{f},0.9,{x},{y},0.8,{x - 9},{y},0.7",
    ),
    "deeplabcut.csv": _table(
        "scorer,a,a,a,a,a,a\nbodyparts,head,head,head,tail,tail,tail\n"
        "coords,x,y,likelihood,x,y,likelihood\n",
        lambda f, i, x, y: f"{f},{x},{y},0.9,{x - 9},{y},0.8",
        [1],
    ),
    "trex_fish1.csv": _table(
        "frame,time,X#wcentroid (cm),Y#wcentroid (cm),midline_length\n",
        lambda f, i, x, y: f"{f},{f / 25},{x},{y},30.5",
        [1],
    ),
    "ethovision.csv": _table(
        "Subject name,Anna,\nTrial time,X center,Y center\ns,cm,cm\n",
        lambda f, i, x, y: f"{f / 25},{x},{y}",
        [1],
    ),
    "Tracking_0.txt": _table("", lambda f, i, x, y: f"{f}\t0\t{i}\t{x}\t{y}\t1"),
    "Tracking_RealSpace_1.txt": _table(
        "Time (sec)\tArena\tTrack\tPos. X (mm)\tPos. Y (mm)\tLabel\n",
        lambda f, i, x, y: f"{f / 25}\t{i}\t1\t{x}\t{y}\t1",
    ),
    "animalta.csv": _table(
        "Frame;Time;X_Arena0_Ind0;Y_Arena0_Ind0;X_Arena1_Ind0;Y_Arena1_Ind0\n",
        lambda f, i, x, y: f"{f};{f / 25};{x};{y};{x + 90};{y}",
        [1],
    ),
    "animalta_rows.csv": _table(
        "Frame;Time;Arena;Ind;X;Y\n", lambda f, i, x, y: f"{f};{f / 25};{i};0;{x};{y}"
    ),
    "fasttrack.txt": _table(
        "xBody\tyBody\ttBody\tbodyMajorAxisLength\timageNumber\tid\n",
        lambda f, i, x, y: f"{x}\t{y}\t0.5\t17.5\t{f}\t{i}",
    ),
    "tracktor.csv": _table(
        ",frame,pos_x,pos_y,id\n", lambda f, i, x, y: f"{2 * f + i},{f + 1}.0,{x},{y},{'_AB'[i]}"
    ),
    "trackmate.csv": _table(
        "ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_T,FRAME\nSpot ID,Track ID,X,Y,T,Frame\n"
        ",,(pixel),(pixel),(sec),\n",
        lambda f, i, x, y: f"{2 * f + i},{i},{x},{y},{f / 25},{f}",
    ),
    "trackmate.xml": _table(
        '<Tracks spaceUnits="pixel" frameInterval="0.04" timeUnits="sec">\n<particle>\n',
        lambda f, i, x, y: f'<detection t="{f}" x="{x}" y="{y}" z="0.0"/>',
        [1],
    )
    + "</particle>\n</Tracks>\n",
    "trackmate_session.xml": _table(
        '<TrackMate><Model spatialunits="micron" timeunits="ms"><AllSpots><SpotsInFrame>\n',
        lambda f, i, x, y: f'<Spot ID="{f}" FRAME="{f}" POSITION_X="{x}" POSITION_Y="{y}"/>',
        [1],
    )
    + '</SpotsInFrame></AllSpots><AllTracks><Track TRACK_ID="0">\n'
    '<Edge SPOT_SOURCE_ID="0" SPOT_TARGET_ID="1"/></Track></AllTracks></Model></TrackMate>\n',
    "viame.csv": _table(
        "# 1: Detection or Track-id,2: Video or Image Identifier\n# metadata,fps: 25\n",
        lambda f, i, x, y: f"{i},{f}.png,{f},{x},{y},{x + 12},{y + 6},0.9,-1,carp,0.9",
    ),
    "keypoints.csv": _table(
        "frame,id,keypoint,x,y\n", lambda f, i, x, y: f"{f},1,{['head', 'tail'][i - 1]},{x},{y}"
    ),
    "sleap_frames.csv": _table(
        "frame_idx,inst0.track,inst0.score,inst0.body.x,inst0.body.y,"
        "inst1.track,inst1.score,inst1.body.x,inst1.body.y\n",
        lambda f, i, x, y: f"{f},anna,0.9,{x},{y},bob,0.8,{x + 50},{y}",
        [1],
    ),
    "trajectories.csv": _table(
        "time,trajectories1,trajectories2\n", lambda f, i, x, y: f"{f / 25},{x},{y}", [1]
    ),
}
_COCO = {
    "images": [{"id": 1, "file_name": "a.png", "width": 64, "height": 48}],
    "categories": [{"id": 1, "name": "fish"}],
    "annotations": [
        {"image_id": 1, "category_id": 1, "bbox": [1.5, 2, 20, 10], "iscrowd": 0},
        {"image_id": 1, "category_id": 1, "segmentation": [[1, 2, 9, 3, 5, 8]]},
    ],
}
_OTHER_TEXTS: dict[str, tuple[Callable[[Path], Any], str]] = {
    "detections.txt": (load_mot_detections, _TRACK_TEXTS["mot.txt"]),
    "periods.csv": (load_periods, "name,start,end\ndark,1:00,90.5\ntap,2:00,\n"),
    "treatments.csv": (
        load_treatments,
        "recording,id,group,dose\ntank1,1,control,0.5\ntank1,2,café,1.5\ntank2,1,café,2.5\n",
    ),
    "wells.csv": (
        load_treatments,
        "well,group,dose\nA01,control,0.5\nA02,café,1.5\nB01,café,2.5\n",
    ),
    "plate_map.csv": (
        load_treatments,
        "drug,1,2,3\nA,DMSO,café,café\nB,café,,DMSO\n\ndose,1,2,3\nA,0,1.5,2.5\nB,1.5,,0\n",
    ),
    "map.txt": (load_map, "cell: 2.5\norigin: 1.5 3\n-----\n-www-\n-www-\n-----\n"),
    "playlist.m3u": (load_playlist, "#EXTM3U\npart 1.mp4\nday/café.mp4\n"),
    "seqinfo.ini": (
        load_seqinfo,
        "[Sequence]\nframeRate=29.97\nseqLength=40\nimWidth=640\nimHeight=480\nfishCount=5\n",
    ),
    "yolo.txt": (lambda path: load_yolo_labels(path, None), "0 0.5 0.5 0.2 0.1\n1 .3 .4 .1 .1\n"),
    "pose.txt": (
        lambda path: load_yolo_labels(path, None, guess_keypoint_values([path])),
        "0 0.5 0.5 0.2 0.1 0.45 0.5 2 0.55 0.5 1\n",
    ),
    "dota.txt": (load_dota_labels, "10 5 30 15 25 25 5 15 fish 0\n"),
    "data.yaml": (
        lambda path: (own := load_description(path), list_split(own, "train")),
        "path: .\ntrain: [images]\nkpt_shape: [2, 3]\nnames:\n  0: fish\n  1: café\n",
    ),
    "coco.json": (load_coco, json.dumps(_COCO, indent=1)),
    "cvat_images.xml": (
        lambda path: list_cvat_pictures(path, read_cvat(path)),
        '<annotations>\n<image id="0" name="a.png" width="64" height="48">\n'
        '<box label="fish" xtl="1.5" ytl="2" xbr="30" ybr="20" rotation="30"/>\n'
        '<ellipse label="fish" cx="20" cy="20" rx="9" ry="4"/>\n'
        '<polygon label="fish" points="1,2;9,3;5,8"/>\n</image>\n</annotations>\n',
    ),
    "described.csv": (
        lambda path: load_tracks(path, columns="frame=Image,id=2,left=a,top=b,right=c,bottom=d"),
        _table("Image,Who,a,b,c,d\n", lambda f, i, x, y: f"{f},{i},{x},{y},{x + 12},{y + 6}"),
    ),
    "voc.xml": (
        load_voc_annotation,
        '<?xml version="1.0"?>\n<annotation>\n<size><width>64</width><height>48</height></size>\n'
        "<object><name>fish1</name><bndbox><xmin>1.5</xmin><ymin>2</ymin><xmax>30</xmax>"
        "<ymax>20</ymax></bndbox></object>\n</annotation>\n",
    ),
    "camera.json": (
        load_camera,
        '{"fx": 500.5, "fy": 501, "cx": 320, "cy": 240, "distortion": [0.1, 0, 0, 0, 0],\n'
        '"size": [640, 480]}\n',
    ),
    "camera.yml": (
        load_camera,
        f"%YAML:1.0\n---\nimage_width: 640\nimage_height: 480\n"
        f"K: {_MATRIX.format(3, 3, '500., 0., 320., 0., 501., 240., 0., 0., 1.')}"
        f"D: {_MATRIX.format(1, 5, '0.1, 0., 0., 0., 0.')}",
    ),
    "camera.xml": (
        load_camera,
        '<?xml version="1.0"?>\n<opencv_storage>\n'
        + _XML_MATRIX.format("K", 3, 3, "500. 0. 320. 0. 501. 240. 0. 0. 1.")
        + _XML_MATRIX.format("D", 1, 5, "0.1 0. 0. 0. 0.")
        + "</opencv_storage>\n",
    ),
}
_STORED_FOLDER = Path(__file__).parents[1] / "tests/compatibility/samples/1"
_STORED: dict[str, Callable[[Path], Any]] = {
    "behaviour_model.json": ContinualGmm.load,
    "classifier.json": ExemplarClassifier.load,
    "patterns.parquet": load_patterns,
    "setup.json": load_setup,
    "detector.pt": load_tensors,
}


def write_samples(folder: Path) -> dict[Path, Callable[[Path], Any]]:
    """Each sample, in a folder of its own, with its reader."""
    samples: dict[Path, Callable[[Path], Any]] = {}

    def place(name: str, reader: Callable[[Path], Any] = load_tracks) -> Path:
        path = folder / name.replace(".", "_") / name
        path.parent.mkdir(parents=True, exist_ok=True)
        samples[path] = reader
        return path

    for name, text in _TRACK_TEXTS.items():
        place(name).write_text(text, encoding="utf-8")
    for name, (reader, text) in _OTHER_TEXTS.items():
        place(name, reader).write_text(text, encoding="utf-8")
    corrections = place("corrections.json", lambda path: load_corrections(path, _TRACKS))
    save_corrections([Correction("swap", 1, 1, 2)], _TRACKS, corrections)
    save_tracks(_TRACKS, place("tracks.parquet"))
    save_tracks(_TRACKS, place("cvat.xml"))
    facts = {"idtrackerai_attributes": '{"frames_per_second": 25, "identities_labels": ["a"]}'}
    _TRACKS.table.rename({"id": "individual"}).write_parquet(
        place("idtrackerai.parquet"), metadata=facts
    )
    _write_fasttrack_database(place("tracking.db"))
    _write_sleap_project(place("project.slp"))
    for suffix in ("png", "jpg", "bmp", "tif", "pgm", "webp"):
        save_image(np.eye(16, dtype=np.uint8), place(f"picture.{suffix}", load_image))
    film, stated = np.ones((5, 4, 6), np.uint16), {"axes": "TYX", "finterval": 0.02}
    for name, kind in (
        ("imagej.tif", {"imagej": True}),
        ("ome.tif", {"compression": "lzw", "ome": True}),
        ("stack.tif", {}),
    ):
        path = place(name, lambda path: list(open_video(path).frames()))
        tifffile.imwrite(path, film, metadata=stated, **kind)

    points = _TRACKS.points.reshape(4, 2, 2)
    np.save(place("array.npy"), points)
    np.save(place("pickle.npy"), np.array({"trajectories": points, "frames_per_second": 25}))
    np.savez(place("trex_fish1.npz"), frame=np.arange(4), X=points[:, 0, 0], Y=points[:, 0, 1])
    with h5py.File(place("idtrackerai.h5"), "w") as file:
        file["trajectories"] = points
    with h5py.File(place("sleap.h5"), "w") as file:
        file["tracks"], file["node_names"] = points.transpose(1, 2, 0)[:, :, None], [b"body"]
    _write_workbook(place("ethovision.xlsx"), _TRACK_TEXTS["ethovision.csv"])
    for name in "treatments", "plate_map":
        _write_workbook(place(f"{name}.xlsx", load_treatments), _OTHER_TEXTS[f"{name}.csv"][1])
    for name, reader in _STORED.items():
        shutil.copy(_STORED_FOLDER / name, place(name, reader))
    return samples


def _write_fasttrack_database(path: Path) -> None:
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA page_size = 512")
        database.execute(
            "CREATE TABLE tracking (imageNumber, id, xBody, yBody, tBody, bodyMajorAxisLength)"
        )
        database.executemany("INSERT INTO tracking VALUES (?, ?, ?, ?, 0.5, 17.5)", _ROWS)


def _write_sleap_project(path: Path) -> None:
    rows, ones = np.arange(len(_ROWS)), np.ones(len(_ROWS), int)
    tables = {
        "frames": {"video": 0 * ones, "frame_idx": _TRACKS.frames}
        | {"instance_id_start": rows, "instance_id_end": rows + 1},
        "instances": {"instance_id": rows, "instance_type": ones, "skeleton": 0 * ones}
        | {"track": _TRACKS.ids - 1, "from_predicted": -ones}
        | {"point_id_start": rows, "point_id_end": rows + 1},
        "pred_points": {"x": _TRACKS.points[:, 0], "y": _TRACKS.points[:, 1], "visible": ones},
    }
    skeleton = {"skeletons": [{"nodes": [{"id": 0}]}], "nodes": [{"name": "body"}]}
    with h5py.File(path, "w") as file:
        for name, columns in tables.items():
            file[name] = pl.DataFrame(columns).to_numpy(structured=True)
        file["tracks_json"] = np.array([b'[0,"anna"]', b'[0,"bob"]'])
        file.create_group("metadata").attrs.update(
            format_id=1.2, json=np.bytes_(json.dumps(skeleton))
        )


def _write_workbook(path: Path, text: str) -> None:
    rows = "".join(
        f'<row r="{row}">'
        + "".join(
            f'<c r="{column}{row}" t="inlineStr"><is><t>{cell}</t></is></c>'
            for column, cell in zip("ABCDEF", line.split(","), strict=False)
        )
        + "</row>"
        for row, line in enumerate(text.splitlines(), 1)
    )
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="a" Type="{}/{}" Target="{}"/></Relationships>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("_rels/.rels", link.format(kinds, "officeDocument", "xl/workbook.xml"))
        archive.writestr(
            "xl/workbook.xml",
            f'<workbook xmlns:r="{kinds}"><sheets><sheet name="A" sheetId="1" r:id="a"/></sheets>'
            "</workbook>",
        )
        archive.writestr(
            "xl/_rels/workbook.xml.rels", link.format(kinds, "worksheet", "worksheets/sheet1.xml")
        )
        archive.writestr(
            "xl/worksheets/sheet1.xml", f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
        )
