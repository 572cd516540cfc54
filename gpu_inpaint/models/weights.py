"""Finds a model's weights: in the user's folder, in Hugging Face's cache, or by downloading them."""

import hashlib
import logging
from collections.abc import Callable
from contextvars import ContextVar
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from ..utils.keywords import as_typed
from ..utils.memory import megabytes

_PACKAGES = "onnxruntime", "onnx", "safetensors", "huggingface_hub"
_FILE = "model.safetensors"

# Gets the share of a file that has arrived.
on_download: ContextVar[Callable[[float], object] | None] = ContextVar("on_download", default=None)


class Model(NamedTuple):
    repository: str
    revision: str
    size: int
    sha256: str

    @property
    def name(self) -> str:
        return self.repository.partition("/")[2]

    def is_in(self, path: Path) -> bool:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256


SAM = Model(
    "facebook/sam2.1-hiera-tiny",
    "de431c4043854a71d8101e17995dfe596bf101a5",
    155_908_064,
    "48c14467e5cf9e51870511feb72c89688e82dd74523142c0538b663e193ac2a7",
)
DETR = Model(
    "facebook/detr-resnet-50",
    "1d5f47bd3bdd2c4bbfa585418ffe6da5028b4c0b",
    166_587_896,
    "830f5e2eeaada8c8c8281779dcc8ab12833972eb8514ed0a35be6c1d4420ad81",
)


FOR_SELECTING = SAM, DETR


class DownloadError(OSError):
    pass


def require_extra(purpose: str = "selecting objects") -> None:
    if not all(map(find_spec, _PACKAGES)):
        command = 'pip install ".[models]"'
        raise ImportError(f"{purpose} needs an extra; run {command} in the project's folder")


def fetch_for_selecting(folder: str | None) -> None:
    """Make sure of the weights before a folder's work, so that each image does not fail for itself."""
    for model in FOR_SELECTING:
        weights_file(model, folder)


def weights_file(model: Model, folder: str | None) -> Path:
    """Return the file with a model's weights, which is checked. With a `folder`, nothing is downloaded."""
    require_extra()
    if folder is not None:
        return _in_folder(model, Path(folder))
    cached = cached_file(model)
    return cached if cached and model.is_in(cached) else _downloaded(model, is_damaged=cached is not None)


def cached_file(model: Model) -> Path | None:
    require_extra()
    from huggingface_hub import try_to_load_from_cache

    cached = try_to_load_from_cache(model.repository, _FILE, revision=model.revision)
    return Path(cached) if isinstance(cached, str) else None


def _in_folder(model: Model, folder: Path) -> Path:
    cache_name = f"models--{model.repository.replace('/', '--')}"
    places = model.name, model.repository, f"{cache_name}/snapshots/{model.revision}"
    paths = [folder / place / _FILE for place in places]
    command = f"hf download {model.repository} {_FILE} --revision {model.revision}"
    advice = f"get it with {command} --local-dir FOLDER/{model.name}"
    path = next((path for path in paths if path.is_file()), None)
    if path is None:
        raise ValueError(f"{folder}: holds no {model.name}/{_FILE}; {advice}")
    if not model.is_in(path):
        raise ValueError(f"{path}: is cut short, damaged or of another revision; {advice}")
    return path


def _downloaded(model: Model, is_damaged: bool) -> Path:
    from huggingface_hub import hf_hub_download

    from .download_progress import DownloadBar

    size = megabytes(model.size)
    logging.getLogger("gpu_inpaint").warning(f"Downloading {model.repository} ({size}), once.")
    failure = f"{model.repository} could not be downloaded from Hugging Face"
    advice = f"try again, or give {as_typed('models')} a folder of weights"
    how: dict[str, Any] = {"force_download": is_damaged, "tqdm_class": DownloadBar}
    try:
        path = Path(hf_hub_download(model.repository, _FILE, revision=model.revision, **how))
    except Exception as error:  # the errors of its HTTP clients share no narrower base
        raise DownloadError(f"{failure} ({_first_cause(error)}); {advice}") from error
    if not model.is_in(path):
        raise DownloadError(f"{failure} (what arrived is another file, perhaps from a proxy); {advice}")
    return path


def _first_cause(error: BaseException) -> str:
    while error.__cause__ and str(error.__cause__):
        error = error.__cause__
    return (str(error) or type(error).__name__).splitlines()[0].rstrip(".")
