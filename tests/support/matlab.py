"""Problems as MATLAB saves them."""

import numpy as np
import pytest
from scipy import sparse

H, A = np.array([[2.0, 1], [1, 2]]), np.array([[1.0, 1]])

MATLAB = {"H": H, "f": [-4, 0.1], "Aeq": [[1, -1]], "beq": 0.5, "lb": [0, 0], "ub": []}


def save_as_version_73(path, variables):
    h5py = pytest.importorskip("h5py")

    def store(group, name, value):
        if isinstance(value, dict):
            for pair in value.items():
                store(group.require_group(name), *pair)
        elif sparse.issparse(value):
            node = group.create_group(name)
            node.update(
                data=value.data, ir=value.indices.astype("u8"), jc=value.indptr.astype("u8")
            )
            node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
        elif np.size(value):
            group[name] = np.atleast_2d(value).T
        else:
            group.create_dataset(name, data=np.zeros(2, "u8")).attrs["MATLAB_empty"] = 1

    with h5py.File(path, "w", userblock_size=512) as file:
        for pair in variables.items():
            store(file, *pair)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
