"""Save and load a weather model as an npz archive of plain numbers, with nothing pickled."""

import io
import zipfile
from datetime import UTC, datetime

import numpy as np

from flexoffer import InputError
from flexoffer.scenarios.history import CLOUD_TYPES, RANGES, WeatherHistory
from flexoffer.scenarios.learners import ModelKind, resolve_kind
from flexoffer.scenarios.weather import WeatherModel

MAX_BYTES = 16 * 2**20
_VERSION = 1


def to_bytes(model: WeatherModel) -> bytes:
    head = [_VERSION, model.lead_hours, model.trained_until.timestamp(), *model.place]
    arrays = {"head": np.array(head), "chains": model.chains}
    for part in ("ghi", "temp"):
        arrays |= {f"{part}.{name}": values for name, values in getattr(model, part).items()}
    np.savez(file := io.BytesIO(), allow_pickle=False, **arrays)
    return file.getvalue()


def from_bytes(data: bytes) -> WeatherModel:
    try:
        model = _unpacked(data)
        resolve_kind(model.kind)
        _check_shapes(model)
    except InputError:
        raise
    except Exception:  # zipfile, NumPy and PyTorch each have their own errors.
        raise InputError("is not a file of weights that fmts forecast saved") from None
    return model


def _unpacked(data: bytes) -> WeatherModel:
    if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_BYTES:
        raise InputError(f"unpacks to more than {MAX_BYTES // 2**20} MiB")
    with np.load(io.BytesIO(data), allow_pickle=False) as archive:
        arrays = {name: np.asarray_chkfinite(archive[name], float) for name in archive.files}
    version, lead, until, latitude, longitude = arrays["head"].tolist()
    if version != _VERSION or not 0 <= lead <= 24:
        raise ValueError
    ghi, temp = (
        {name.removeprefix(part): v for name, v in arrays.items() if name.startswith(part)}
        for part in ("ghi.", "temp.")
    )
    kind: ModelKind = "light" if "ridge" in ghi else "lstm"
    chains = arrays["chains"].reshape(12, 2, CLOUD_TYPES, CLOUD_TYPES)
    if chains.min() <= 0 or not np.allclose(chains.sum(axis=3), 1):
        raise ValueError
    trained_until = datetime.fromtimestamp(until, UTC)
    return WeatherModel(kind, int(lead), trained_until, (latitude, longitude), chains, ghi, temp)


def _check_shapes(model: WeatherModel) -> None:
    """Weights of the wrong shape fail here, and not in the middle of a forecast."""
    calm = WeatherHistory(*model.place, model.trained_until, np.zeros((96, len(RANGES))))
    model.forecast(calm, np.array([3]))
