"""The pages of `setup` and `label` in a real browser."""

import json
import threading
from contextlib import contextmanager

import numpy as np
import polars as pl
import pytest
from playwright.sync_api import expect

from fishtrack.core.outlines import find_middle
from fishtrack.editor.server import serve
from fishtrack.io.stored.setup import load_setup
from fishtrack.pipeline.editing import open_label_editor, open_setup_editor
from fishtrack.pipeline.options import Options, TrackOptions
from fishtrack.teaching.labels import load_examples

MARKUP = "<b>x</b>"
TO_SCREEN = """async (points) => {
    const { stage } = await import("./stage.js");
    const { left, top } = stage.canvas.getBoundingClientRect();
    return points.map((point) => stage.toScreen(point)).map(([x, y]) => [x + left, y + top]);
}"""
expect.set_options(timeout=30_000)


@contextmanager
def work_on(browser, editor):
    """Ends with Finish, and fails on any error or any request to another address."""
    page, faults, finished = browser.new_page(), [], threading.Event()
    with serve(editor, finished) as address:
        page.on("pageerror", faults.append)
        page.on("console", lambda each: "status of 400" in each.text or faults.append(each.text))
        page.on("request", lambda each: each.url.startswith(address) or faults.append(each.url))
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(address)
        expect(page.locator("#clock")).to_contain_text("frame")
        yield page
        page.click("#finish")
        expect(page.locator("#end")).to_contain_text("Finished")
        assert page.locator("h1 b, aside b:text-is('x')").count() == 0
        page.close()
    assert finished.is_set()
    assert faults == []


def drag(page, start, end):
    start, end = page.evaluate(TO_SCREEN, [start, end])
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end)
    page.mouse.up()


def test_a_zone_and_a_ruler_give_centimetres_in_that_zone(browser, cli, tank, tmp_path):
    out = tmp_path / "setup.json"
    with work_on(browser, open_setup_editor(tank, out, TrackOptions())) as page:
        page.click("#zones summary")
        page.keyboard.press("r")
        drag(page, [50, 10], [90, 50])
        page.keyboard.type(f"{MARKUP}\n")
        drag(page, [90, 50], [110, 55])
        page.keyboard.press("Delete")
        page.keyboard.press("Control+z")
        page.click("#scale summary")
        page.keyboard.press("+")
        page.click("text=Draw the ruler")
        drag(page, [40, 60], [120, 60])
        page.keyboard.type("10\n")
    others = (f"analyses.{name}=null" for name in ("places", "startle", "pairs", "patterns"))
    outcome = cli("analyze", tank, "--setup", out, "--fish", 2, "--out", tmp_path, *others)
    assert outcome.code == 0, outcome.err
    fish = pl.read_csv(tmp_path / "<b>tank/fish.csv")
    # One fish crosses 60 px of zone, at 8 px to the centimetre.
    assert sorted(fish[f"in_{MARKUP}_distance"]) == pytest.approx([0, 7.5], abs=0.6)
    assert fish[f"in_{MARKUP}_s"].max() == pytest.approx(1.5, abs=0.15)


def test_a_file_is_edited_and_nothing_else_in_it_changes(browser, tank, tmp_path):
    out, triangle = tmp_path / "setup.json", [[20, 20], [40, 20], [30, 40]]
    kept = {
        "wall": [[[1, 1], [159, 2], [158, 119], [2, 118]], triangle],
        "surface_y": 3.5,
        "px_per_cm": 8.123456789,
        "ruler": [10, 117, 91, 117, 10],
        "start_s": 0.12345,
        "bin_s": 1,
        "fish": 1,
        "assay": "social-preference",
        "side": "left",
        "events": [{"name": MARKUP, "time_s": 1}],
    }
    head = {"format": "fishtrack setup", "format_version": 1}
    out.write_text(json.dumps(head | kept | {"zones": {"__proto__": [triangle]}}))
    with work_on(browser, open_setup_editor(tank, out, TrackOptions())) as page:
        page.fill("#rows", "2")
        page.fill("#columns", "3")
        page.click("text=Square")
        drag(page, [5, 10], [155, 110])
        drag(page, [80, 35], [80, 35])
        page.keyboard.press("Delete")
        page.locator("#arena-list input").first.fill("control")
        page.click("#zones summary")
        page.focus("#zone-list input")
        page.click("#repeat")
        page.click("#times summary")
        page.click("#add-period")
        for text in "dark", "2", "0:03":
            page.keyboard.type(text)
            page.keyboard.press("Tab")
        expect(page.locator("#saved")).to_have_text("Saved")
        page.fill("#end_s", "0.1")
        page.keyboard.press("Enter")
        expect(page.locator("#message")).to_contain_text("must come after the start")
        page.reload()
        expect(page.locator("#arena-list input")).to_have_count(5)
    setup, saved = load_setup(out).setup, json.loads(out.read_text())
    assert {name: saved[name] for name in kept} == kept
    assert [each.name for each in setup.arenas] == ["control", "A3", "B1", "B2", "B3"]
    steps = np.array([(0, 0), (100, 0), (0, 50), (50, 50), (100, 50)])
    middles = [*map(find_middle, setup.zones["__proto__"])]
    assert middles == pytest.approx(find_middle(triangle) + steps, abs=0.5)
    assert (saved["periods"], setup.end_s) == ([{"name": "dark", "start_s": 2, "end_s": 3}], None)


def test_two_frames_are_labelled_and_taught(browser, cli, tank, tmp_path):
    out = tmp_path / "labels"
    with open_label_editor(tank, out, Options(), 3) as editor, work_on(browser, editor) as page:
        first, second, _ = (each["index"] for each in editor.describe()["frames"])
        page.click("text=Confirm: all 2 fish are boxed")
        expect(page.locator("#heading")).to_have_text("Frame 2 of 3")
        x = 20 + 4 * second
        drag(page, [x, 90], [x, 90])
        page.keyboard.press("Delete")
        expect(page.locator("#confirm")).to_contain_text("1 fish")
        drag(page, [x - 14, 83], [x + 14, 97])
        page.keyboard.press("Enter")
    examples, _ = load_examples(out)
    assert [len(each.boxes) for each in examples] == [2, 2]
    assert examples[0].boxes[:, ::2].mean() == pytest.approx(20 + 4 * first, abs=3)
    assert examples[1].boxes[1] == pytest.approx([x - 14, 83, x + 14, 97], abs=0.5)
    outcome = cli("teach", out, "--out", tmp_path / "fish.pt", "--steps", 1)
    assert (outcome.code, "4 fish in 2 frames" in outcome.err) == (0, True), outcome.err
    assert (tmp_path / "fish.pt").is_file()
