"""Write channels as other programs do, without the product's code."""

import h5py
import numpy as np
from scipy.io import savemat


def random_channels(*shape, seed=0):
    """Complex channels in which each user hears its own beam best."""
    rng = np.random.default_rng(seed)
    return 0.05 * (rng.normal(size=shape) + 1j * rng.normal(size=shape)) + 0.4 * np.eye(*shape[-2:])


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
    "struct73.mat": lambda path, h: save_v73(path, {"sim": {"H": _as_matlab(h)}}),
}
WRITERS = BATCH_WRITERS | {
    "j.csv": _save_csv,
    "i.csv": _save_matlab_csv,
    "savetxt.txt": lambda path, h: np.savetxt(path, h, header="run 3"),
}
