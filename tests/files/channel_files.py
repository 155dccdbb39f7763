"""Write channels as other programs do, without the product's code."""

import h5py
import numpy as np
from scipy.io import savemat


def random_channels(*shape, seed=0):
    """Complex channels in which each user hears its own beam best."""
    rng = np.random.default_rng(seed)
    return 0.05 * (rng.normal(size=shape) + 1j * rng.normal(size=shape)) + 0.4 * np.eye(*shape[-2:])


def drifting_channels(drops, slots, beams=4, users=3):
    """[drops, slots, N, K]: within a drop, each entry's phase drifts by about a degree a slot."""
    steps = np.random.default_rng(1).normal(0, 0.02, (drops, slots, beams, users))
    return random_channels(drops, 1, beams, users) * np.exp(1j * steps.cumsum(axis=1))


def save_v73(path, variables):
    """Write MATLAB v7.3: a 512-byte header, reversed axes and a compound of real and imag."""
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_group("#refs#")["a"] = np.ones((9, 9))
        _put(file, variables)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(116) + bytes(8) + b"\x00\x02IM")


def _put(group, variables):
    for name, value in variables.items():
        if isinstance(value, dict):
            _put(group.create_group(name), value)
            matlab_class = "struct"
        elif isinstance(value, list):
            cells = {f"{name}{number}": cell for number, cell in enumerate(value)}
            _put(group.file["#refs#"], cells)
            references = [[group.file["#refs#"][key].ref] for key in cells]
            group.create_dataset(name, data=references, dtype=h5py.ref_dtype)
            matlab_class = "cell"
        elif isinstance(value, str):
            group[name] = np.array([[ord(char)] for char in value], np.uint16)
            matlab_class = "char"
        else:
            stored = np.ascontiguousarray(np.atleast_2d(value).T)
            if np.iscomplexobj(stored):
                stored = stored.view([("real", "f8"), ("imag", "f8")])
            group.create_dataset(name, data=stored, compression="gzip")
            matlab_class = "double"
        group[name].attrs["MATLAB_class"] = np.bytes_(matlab_class)


def save_cells(path, cells):
    """Write MATLAB v7 with the cell array H."""
    array = np.empty((1, len(cells)), object)
    for number, cell in enumerate(cells):
        array[0, number] = cell
    savemat(path, {"H": array, "names": np.array(["a", "bc"], object)}, do_compression=True)


def save_octave(path, variables):
    """Write what Octave's `save -hdf5` does: reversed axes, in a group of type and value."""

    def put(parent, name, value):
        group = parent.create_group(name)
        group.attrs["OCTAVE_NEW_FORMAT"] = np.uint8(1)
        if isinstance(value, list):
            group["type"], group["value/dims"] = np.bytes_("cell"), [len(value), 1]
            for number, cell in enumerate(value):
                put(group["value"], f"_{number}", cell)
        elif isinstance(value, str):
            group["type"], group["value"] = np.bytes_("string"), np.int8([[*value.encode()]] * 2)
        else:
            stored = np.ascontiguousarray(value.T)
            if np.iscomplexobj(stored):
                stored = stored.view([("real", "f8"), ("imag", "f8")])
            group["type"] = np.bytes_("complex matrix" if np.iscomplexobj(value) else "matrix")
            group["value"] = stored

    with h5py.File(path, "w") as file:
        for name, value in variables.items():
            put(file, name, value)


def _as_matlab(channels):
    return np.moveaxis(channels, 0, -1) if channels.ndim == 3 else channels


def _save_hdf5(path, channels):
    with h5py.File(path, "w") as file:
        file["sim/H"] = channels


def _save_csv(path, channels):
    path.write_text("".join(",".join(f"{h:.17g}" for h in row) + "\n" for row in channels))


def _save_matlab_csv(path, channels):
    _save_csv(path, channels)
    path.write_text(path.read_text().replace("j", "i"))


BATCH_WRITERS = {
    "h.npy": np.save,
    "fortran.npy": lambda path, h: np.save(path, np.asfortranarray(h)),
    "h.npz": lambda path, h: np.savez(path, H=h, seed=3),
    "packed.npz": lambda path, h: np.savez_compressed(path, h),
    "h.h5": _save_hdf5,
    "v6.mat": lambda path, h: savemat(path, {"H": _as_matlab(h), "P": 10.0, "note": "text"}),
    "v7.mat": lambda path, h: savemat(path, {"H": _as_matlab(h)}, do_compression=True),
    "struct.mat": lambda path, h: savemat(
        path, {"sim": {"tag": "abc", "H": _as_matlab(h), "f": 2}}, do_compression=True
    ),
    "v73.mat": lambda path, h: save_v73(path, {"H": _as_matlab(h), "P": 10.0, "note": "text"}),
    "cells.mat": lambda path, h: save_cells(path, list(h)),
    "cells73.mat": lambda path, h: save_v73(path, {"H": list(h), "names": ["a", "bc"]}),
    "octave.h5": lambda path, h: save_octave(path, {"H": _as_matlab(h), "note": "text"}),
    "octave_cells.h5": lambda path, h: save_octave(path, {"H": list(h)}),
    "struct73.mat": lambda path, h: save_v73(path, {"sim": {"H": _as_matlab(h)}}),
}
WRITERS = BATCH_WRITERS | {
    "j.csv": _save_csv,
    "i.csv": _save_matlab_csv,
    "savetxt.txt": lambda path, h: np.savetxt(path, h, header="run 3"),
}
