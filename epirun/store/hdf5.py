"""The HDF5 form of a result. It is built and read in memory, so HDF5 never locks or half writes a file."""

import hashlib
import io
from typing import Any

import h5py
import numpy as np

from epirun.store.output import Variable

_COMPRESS_FROM = 20_000  # bytes


def encode(variables: dict[str, Variable], attributes: dict[str, Any]) -> memoryview:
    variables = _with_coordinates(
        {name: v._replace(values=_storable(v.values)) for name, v in variables.items()}
    )
    image = io.BytesIO()
    # The 1.8 format has checksums on its metadata, and every current reader opens it.
    with h5py.File(image, "w", libver=("v108", "v108")) as file:
        file.attrs.update({**attributes, "checksum": _checksum(variables, attributes)})
        datasets = {}
        for name, (values, dimensions, description) in variables.items():
            options: dict[str, Any] = {}
            if values.dtype == object:
                options = {"dtype": h5py.string_dtype()}
            elif values.nbytes >= _COMPRESS_FROM:
                options = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
            datasets[name] = file.create_dataset(name, data=values, **options)
            datasets[name].attrs["description"] = description
            if dimensions == (name,):
                datasets[name].make_scale(name)
        for name, variable in variables.items():
            if variable.dimensions != (name,):
                for axis, dimension in enumerate(variable.dimensions):
                    h5py.h5ds.attach_scale(datasets[name].id, datasets[dimension].id, axis)
    return image.getbuffer()


def decode(image: bytes) -> tuple[dict[str, Variable], dict[str, Any], bool]:
    """The datasets, the root attributes, and whether the data are as they were written."""
    with h5py.File(io.BytesIO(image), "r") as file:
        attributes = {k: v.item() if isinstance(v, np.generic) else v for k, v in file.attrs.items()}
        variables = {}
        for name, dataset in file.items():
            is_text = h5py.check_string_dtype(dataset.dtype) is not None
            values = np.asarray(dataset.asstr()[()], object) if is_text else np.asarray(dataset[()])
            dimensions = tuple(axis[0].name[1:] if len(axis) else name for axis in dataset.dims)
            variables[name] = Variable(values, dimensions, dataset.attrs.get("description", ""))
    return variables, attributes, attributes.get("checksum") == _checksum(variables, attributes)


def _storable(values: np.ndarray) -> np.ndarray:
    """In the types that netCDF readers know."""
    return values.astype({"U": object, "b": np.int8}.get(values.dtype.kind, values.dtype), copy=False)


def _with_coordinates(variables: dict[str, Variable]) -> dict[str, Variable]:
    complete = dict(variables)
    for name, (values, dimensions, _) in variables.items():
        for dimension, length in zip(dimensions, values.shape, strict=True):
            if dimension not in complete:
                complete[dimension] = Variable(np.arange(length), (dimension,), "index, from 0")
            if complete[dimension].values.shape != (length,):
                raise ValueError(f"{name} does not fit its dimension {dimension}")
    return complete


def _checksum(variables: dict[str, Variable], attributes: dict[str, Any]) -> str:
    checksum = hashlib.sha256(str([attributes.get(name) for name in ("hash", "spec", "summary")]).encode())
    for name in sorted(variables):
        values = variables[name].values
        checksum.update(name.encode())
        is_text = values.dtype == object
        checksum.update("\0".join(values.flat).encode() if is_text else values.tobytes())
    return checksum.hexdigest()[:16]
