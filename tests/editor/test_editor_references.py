"""A second photograph that is dropped in, and a model."""

from pathlib import Path

import pytest
from editing import document_of, fetch, post, rectangle, serving
from numpy.testing import assert_array_equal
from PIL import Image
from shots import PAINT, PHOTO, another_shot, error_of, model_file

AROUND = rectangle(190, 118, 280, 252, fill=True, widen=False)
DRAG = """([kind, bytes, selector]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], "<b>second.png"));
    document.querySelector(selector).dispatchEvent(new DragEvent(kind, { dataTransfer, bubbles: true }));
}"""


@pytest.fixture(autouse=True)
def files(here):
    Image.fromarray(PHOTO).save("photo.png")
    Image.fromarray(another_shot()).save("second.png")


def drop(server, name):
    return fetch(f"{server.address}images/0/upload-reference?name={name}", Path(name).read_bytes())


def test_a_dropped_photograph_redoes_the_last_fill_until_it_is_forgotten(edit, own_state):
    page = edit("photo.png")
    post(page.server, "stroke", **AROUND)
    document = document_of(page.server)
    alone, content = document.pixels.copy(), list(Path("second.png").read_bytes())
    assert page.is_hidden("#reference-drop")
    page.evaluate(DRAG, ["dragover", content, "#canvas"])
    assert page.is_visible("#reference-drop")
    page.evaluate(DRAG, ["drop", content, "#reference-drop"])
    page.settle()
    assert error_of(document.pixels) < 3 and page.is_hidden("#reference-drop")
    assert "second.png gave 100% of the hole" in page.text_content("#notes")
    assert page.text_content("#name") == "photo.png" and not list(own_state.rglob("*second.png"))

    page.click("#more")
    page.click("#forget-references")
    page.settle()
    post(page.server, "vary", variation=0)
    assert_array_equal(document.pixels, alone)


def test_a_fill_can_be_redone_with_the_reference_and_the_variations_do_without():
    with serving("photo.png") as server:
        drop(server, "second.png")
        document = document_of(server)
        assert post(server, "stroke", **AROUND)["notes"] == ["second.png gave 100% of the hole."]
        helped = document.pixels.copy()
        post(server, "vary", variation=0)
        assert_array_equal(document.pixels, helped)
        post(server, "another")
        assert error_of(document.pixels) > 15
        for _ in range(3):
            post(server, "undo")
        assert_array_equal(document.pixels, PHOTO)


def test_what_does_not_fit_is_said():
    Path("notes.png").write_text("no image")
    with serving("photo.png") as server:
        status, _, body = drop(server, "notes.png")
        assert status == 400 and b"notes.png: is not an image" in body
        drop(server, "photo.png")
        assert "the object has not moved" in post(server, "stroke", **AROUND)["notes"][0]


def test_a_model_draws_the_usual_fill(here):
    with serving("photo.png", model=model_file(here / "model.onnx")) as server:
        post(server, "stroke", **AROUND)
        assert (document_of(server).pixels[185, 235] == PAINT).all()
        post(server, "another")
        assert (document_of(server).pixels[185, 235] != PAINT).any()
    with (
        pytest.raises(ValueError, match="known pixels"),
        serving("photo.png", model=model_file(here / "bad.onnx", "inverted")),
    ):
        pass
