"""The envelope of every model file: JSON that names its kind and format version."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..errors import IsoclimeError

Model = TypeVar("Model")

_FORMAT = "isoclime model"


def save_model(path: str | Path, kind: str, version: int, content: Mapping[str, Any]) -> None:
    """Write ``content``, made of JSON values and arrays. ``kind`` is the id of the algorithm that fits the model.

    Arrays become nested lists and NaN becomes null, which ``np.array(..., dtype=float)`` turns back.
    """
    document = {"format": _FORMAT, "kind": kind, "version": version, "content": _plain(content)}
    Path(path).write_text(json.dumps(document, allow_nan=False, separators=(",", ":")) + "\n", encoding="utf-8")


def load_model(path: str | Path, kind: str, readers: Mapping[int, Callable[[Any], Model]]) -> Model:
    """Read a model with the reader for its format version.

    A reader builds the model from the content, and raises ``ValueError`` for shapes or numbers that cannot be right.
    """
    name = Path(path).name
    damaged = f"'{name}' is damaged or is not an isoclime model. Give the OUTPUT_MODEL file of {kind}, or fit it again."
    try:
        document = json.loads(Path(path).read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise IsoclimeError(f"The model '{path}' cannot be read: {error.strerror}. Check the path.") from error
    except (ValueError, RecursionError) as error:
        raise IsoclimeError(damaged) from error
    if not isinstance(document, dict) or document.get("format") != _FORMAT or type(document.get("version")) is not int:
        raise IsoclimeError(damaged)
    if document.get("kind") != kind:
        raise IsoclimeError(f"'{name}' is a model from {document.get('kind')}. Give the OUTPUT_MODEL file of {kind}.")
    if document["version"] > max(readers):
        raise IsoclimeError(
            f"'{name}' has format version {document['version']}, from a newer isoclime; this one reads up to version "
            f"{max(readers)}. Update the plugin, or fit the model again."
        )
    try:
        return readers[document["version"]](document["content"])
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise IsoclimeError(damaged) from error


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (np.ndarray, np.generic)):
        return _plain((value.astype(str) if value.dtype.kind == "M" else value).tolist())
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value
