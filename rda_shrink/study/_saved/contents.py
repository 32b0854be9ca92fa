"""A `Predictor` as the plain data of a model file, and back."""

import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ... import __version__
from ..._core.blend.model import Blend
from ..._core.model import Model
from ..._files.new_rows import Columns
from ..._files.options import Options
from ..._storage.layout import pack, unpack_blend, unpack_model
from .._prepare import Category, Encoder
from .archive import damage_reported, read_archive, write_archive
from .predictor import Predictor
from .shapes import DOCUMENT, check, check_classifier, require


def write_predictor(predictor: Predictor) -> bytes:
    """The bytes of a model file."""
    reading = {name: getattr(predictor.reading, name) for name in DOCUMENT["reading"]}
    reading |= {name: list(v) for name, v in reading.items() if isinstance(v, tuple)}
    # Only the sample sheet's name is kept, since its path could name the user.
    reading["metadata"] = reading["metadata"] and reading["metadata"].name
    columns = asdict(predictor.columns)
    del columns["levels"]  # the categories hold them
    return write_archive(
        {
            "release": __version__,
            "method": predictor.method,
            "summary": predictor.summary,
            "classes": predictor.classes.tolist(),
            "reading": reading,
            "columns": columns,
            "categories": list(map(asdict, predictor.encoder.categories)),
            "classifier": _packed(predictor.model),
            "baseline": predictor.baseline and _packed(predictor.baseline),
        }
    )


def _packed(model: Model | Blend) -> dict[str, Any]:
    """The stored form of a trimmed model, without the record of its fit, which is empty."""
    state = pack(model)
    for part in (state, *(member["model"] for member in state.get("members", ()))):
        del part["details"]
    return state


def read_predictor(source: Path | bytes) -> Predictor:
    """The predictor in a model file, once it has classified a sample without an error."""
    contents = read_archive(source)
    with damage_reported(), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of the blank sample
        check(contents, DOCUMENT, {}, "document")
        predictor = _predictor(contents)
        blank = pd.DataFrame(np.nan, [0], predictor.columns.names)
        require(np.isfinite(predictor.probabilities(blank)).all(), "classifier")
    return predictor


def _predictor(contents: dict[str, Any]) -> Predictor:
    categories = [Category(**category) for category in contents["categories"]]
    columns = Columns(**contents["columns"], levels={c.position: c.levels for c in categories})
    _check_columns(columns)
    encoder, classes = Encoder(columns.names, categories), contents["classes"]
    require(len(set(classes)) == len(classes) > 1, "classes")
    classifier, baseline = contents["classifier"], contents["baseline"]
    for state in filter(None, (classifier, baseline)):
        check_classifier(state, len(classes), len(encoder.names))
    sheet = contents["reading"]["metadata"]
    return Predictor(
        contents["method"],
        "".join(c for c in contents["summary"] if c.isprintable() or c == "\n"),
        np.array(classes, dtype=object),
        Options(**contents["reading"] | {"metadata": sheet and Path(sheet)}),
        columns,
        encoder,
        unpack_blend(classifier | {"details": {}})
        if "members" in classifier
        else unpack_model(classifier),
        baseline and unpack_model(baseline),
    )


def _check_columns(columns: Columns) -> None:
    positions = [columns.label, *columns.features, *columns.identifiers]
    require(0 <= min(positions) and max(positions) < columns.width < 2**25, "features")
    require(columns.header is None or len(columns.header) == columns.width, "header")
    require(len(columns.names) == len(set(columns.features)) == len(columns.features), "names")
    require(set(columns.levels) <= set(range(len(columns.names))), "categories")
