"""References for a file, and the neighbours of a burst."""

import json
import re
import warnings
from pathlib import Path
from unittest import mock

import cv2
import numpy as np
import pytest
import tifffile
from commands import run
from images import box
from numpy.testing import assert_array_equal
from phones import gain_of, hdr_jpeg
from PIL import Image
from scenes import with_man
from shots import HOLE, PHOTO, SCENE, another_shot, error_of, with_thing
from skimage import data

from gpu_inpaint import inpaint, inpaint_file, inpaint_folder
from gpu_inpaint.batch.neighbours import neighbours_of
from gpu_inpaint.batch.pairing import Pair
from gpu_inpaint.io.formats import read_image
from gpu_inpaint.io.storage import MemoryBudget
from gpu_inpaint.masks.sources.objects import Objects
from gpu_inpaint.options import checked_options
from gpu_inpaint.pipeline.references import objects_named
from gpu_inpaint.prefill.references import borrowing

pytestmark = pytest.mark.filterwarnings("error")


def save(name, pixels, **more):
    Path(name).parent.mkdir(exist_ok=True)
    Image.fromarray(pixels).save(name, **more)


def read(name):
    return np.array(Image.open(name))


@pytest.fixture(autouse=True)
def files(here):
    for name, pixels in {"a": PHOTO, "mask": HOLE, "b": another_shot(), "cat": data.chelsea()}.items():
        save(f"{name}.png", pixels)


def fill(*more):
    return run("fill", "a.png", "--mask", "mask.png", "-o", "out.png", *more)


def test_the_command_reports_each_share_and_why_one_is_passed_over():
    save("left.png", SCENE[:, :240])
    status, out, err = fill("--reference", "cat.png", "--reference", "left.png")
    assert status == 0 and "cat.png is passed over, since too few of its details match the image" in err
    assert re.search(r"cat.png gave 0% of the hole, left.png 5\d%", out)
    assert_array_equal(read("out.png"), inpaint(PHOTO, HOLE, references=[SCENE[:, :240]]))


def test_each_reference_has_its_own_mask_or_none():
    save("left_mask.png", box(HOLE.shape, 0, 0, 280, 235))
    save("c.png", SCENE)
    masks = "--reference-mask", "none", "--reference-mask", "left_mask.png"
    assert re.search(r"c.png 4\d%", fill("--reference", "cat.png", "--reference", "c.png", *masks).out)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (("--reference", "absent.png"), "absent.png"),
        (("--reference", "notes.png"), "notes.png: is not an image"),
        (("--reference", "b.png", "--reference-mask", "absent.png"), "absent.png"),
        (("--reference", "cat.png", "--reference-mask", "mask.png"), "mask.png"),
        (("--reference-mask", "mask.png"), "for each of --reference"),
    ],
)
def test_a_wrong_reference_is_an_error(more, words):
    Path("notes.png").write_text("no image")
    status, _, err = fill(*more)
    assert status and words in err and not Path("out.png").exists()


def test_a_deep_scan_with_alpha_takes_a_turned_jpeg():
    tifffile.imwrite(
        "deep.tif", np.dstack([PHOTO, np.full(HOLE.shape, 255)]).astype(np.uint16) * 257, extrasamples=[2]
    )
    exif = Image.Exif()
    exif[274] = 7  # this one mirrors, which no homography of a camera would undo
    save("turned.jpg", another_shot().swapaxes(0, 1)[::-1, ::-1], exif=exif, quality=95)
    result = inpaint_file("deep.tif", HOLE, "out.tif", references=["turned.jpg"])
    assert result.references == ((str(Path("turned.jpg").absolute()), 1),)
    filled = tifffile.imread("out.tif")
    assert error_of(filled[..., :3] / 257) < 4 and (filled[..., 3] == 65535).all()


def test_a_gain_map_follows_what_is_copied():
    Path("hdr.jpg").write_bytes(hdr_jpeg(pixels=PHOTO))
    inpaint_file("hdr.jpg", HOLE, "out.jpg", references=["b.png"])
    gain = read_image(Path("out.jpg"), MemoryBudget(1 << 30)).gain_map.pixels[..., 0]
    assert error_of(gain, HOLE[::4, ::4], gain_of(SCENE)) < 15


def test_the_edges_that_meet_get_what_is_left():
    hole = HOLE | box(HOLE.shape, 100, 0, 30, 12) | box(HOLE.shape, 100, 388, 30, 12)
    save("middle.png", SCENE[:, 100:350])
    inpaint_file("a.png", hole, "out.png", references="middle.png", panorama=True)
    assert error_of(read("out.png")) < 1 and error_of(read("out.png"), hole & ~HOLE) > 3


def test_a_reference_is_searched_for_what_is_removed_by_name_and_for_what_was_clicked():
    options = checked_options("auto", {"remove": "car", "keep": "main", "select": [(5, 5)]}, has_mask=False)
    assert objects_named(["person", "object"], options) == Objects(remove=("car", "person"))


def test_another_person_is_not_copied_from_a_reference(models):
    scene, suit = data.coffee(), cv2.resize(data.astronaut(), (200, 200), interpolation=cv2.INTER_AREA)
    save("man.png", with_man(scene.copy(), 150, 360, 200))
    scene[150:350, 360:560] = suit
    save("woman.png", scene)
    with (
        warnings.catch_warnings(action="ignore"),
        mock.patch.object(borrowing, "features_of", wraps=borrowing.features_of) as read_features,
    ):
        inpaint_file("man.png", None, "out.png", references=["woman.png"], remove="person")
    [reference] = [
        call.args[0] for call in read_features.call_args_list if (call.args[0].pixels == scene).all()
    ]
    assert reference.mask[290, 430] and not reference.mask[:, :300].any()


def burst():
    """A thing crosses the scene. In the second shot it still hides some of its first place."""
    holes = [np.roll(HOLE, step, axis=1) for step in (0, -50, -150)]
    for number, hole in zip((9, 10, 11), holes, strict=True):
        save(f"in/shot{number}.png", with_thing(SCENE, hole))
        save(f"in/shot{number}_mask.png", hole)
    return holes


def test_a_burst_is_filled_from_its_neighbours_without_what_their_masks_mark():
    holes = burst()
    status, out, _ = run("batch", "in", "-o", "out", "--neighbours", 1, "--jobs", 1)
    assert status == 0 and re.search(r"shot9.png; shot10.png gave [67]\d% of the hole", out)
    assert error_of(read("out/shot10.png"), holes[1]) < 1
    records = [json.loads(line) for line in Path("out/gpu-inpaint-report.jsonl").read_text().splitlines()]
    [middle] = [record["references"] for record in records if record["picture"] == "shot10.png"]
    assert [Path(each["path"]).name for each in middle] == ["shot9.png", "shot11.png"]
    assert sum(each["share"] for each in middle) == pytest.approx(1)


def test_a_batch_knows_its_references_when_it_resumes():
    burst()

    def planned(**options):
        results = inpaint_folder("in", None, "out", dry_run=True, **options)
        return [each.picture for each in results if each.status == "planned"]

    inpaint_folder("in", None, "out", jobs=1, neighbours=1, references=["b.png"])
    assert planned(neighbours=1, references=["b.png"]) == []
    assert len(planned(neighbours=1)) == len(planned(neighbours=1, references=["cat.png"])) == 3
    assert len(planned(neighbours=1, references=["b.png"], reference_masks=["mask.png"])) == 3
    assert planned(neighbours=2, references=["b.png"]) == ["shot11.png", "shot9.png"]
    save("in/shot9_mask.png", HOLE[::-1])
    assert planned(neighbours=1, references=["b.png"]) == ["shot10.png", "shot9.png"]


def test_a_broken_neighbour_fails_only_for_itself_and_a_reference_in_the_folder_is_not_filled():
    burst()
    Path("in/shot11.png").write_bytes(Path("in/shot11.png").read_bytes()[:500])
    save("in/empty.png", SCENE)
    results = {
        each.picture: each
        for each in inpaint_folder("in", None, "out", jobs=1, neighbours=1, references=["in/empty.png"])
    }
    assert {name: each.status for name, each in results.items()} == {
        "shot9.png": "done",
        "shot10.png": "done",
        "shot11.png": "failed",
    }
    assert "shot11.png is passed over, since it cannot be read" in results["shot10.png"].notes[0]
    assert results["shot10.png"].references[0].share == 1


def test_neighbours_count_by_number_and_stay_in_their_subfolder():
    names = "a/10.jpg", "a/9.jpg", "a/100.jpg", "b/11.jpg", "a/x.jpg"
    found = neighbours_of([Pair(name, ()) for name in names], Path(), 1)
    assert [each.path.name for each in found["a/10.jpg"]] == ["9.jpg", "100.jpg"]
    assert found["b/11.jpg"] == ()


def test_a_reference_that_is_given_twice_counts_once():
    result = inpaint_file("a.png", "mask.png", "out.png", references=["b.png", "b.png"])
    assert [(Path(path).name, round(share, 1)) for path, share in result.references] == [("b.png", 1)]


def test_one_reference_with_two_masks_is_two_references():
    save("left.png", box(HOLE.shape, 0, 0, 1000, 240))
    save("all.png", np.ones_like(HOLE))
    given = {"references": ["b.png"] * 2, "reference_masks": ["left.png", "all.png"]}
    with warnings.catch_warnings(action="ignore"):
        first, second = inpaint_file("a.png", "mask.png", "out.png", **given).references
    assert first.share > 0.2 and second.share == 0
