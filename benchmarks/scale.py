"""Time and peak memory of generate and label at 1, 10 and 100 times the default samples."""

import contextlib
import io
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from beamshare.cli.init import init_workspace

FACTORS = (1, 10, 100)
STAGES = {"generate": [], "label": ["rzf_250"]}


def run_stage(folder: Path, stage: str) -> tuple[float, float]:
    """Seconds and peak megabytes of a stage's whole process."""
    command = [sys.executable, str(folder / "pipeline" / f"{stage}.py"), *STAGES[stage]]
    start = time.perf_counter()
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{stage} failed; the largest size needs 4 GB of free disk")
    bytes_a_unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, usage.ru_maxrss * bytes_a_unit / 1e6


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with contextlib.redirect_stdout(io.StringIO()):
            init_workspace(folder)
        params: Any = OmegaConf.load(folder / "params.yaml")
        sizes = {key: params.data[key] for key in ("train_samples", "test_samples")}
        for stage in STAGES:  # Compiling is not counted.
            run_stage(folder, stage)
        print("| Stage | Samples | Seconds | Time against 1× | Peak memory (MB) |")
        print("|---|--:|--:|--:|--:|")
        first: dict[str, float] = {}
        for factor in FACTORS:
            params.data.update({key: factor * size for key, size in sizes.items()})
            OmegaConf.save(params, folder / "params.yaml")
            for stage in STAGES:
                seconds, peak_mb = run_stage(folder, stage)
                ratio = seconds / first.setdefault(stage, seconds)
                print(f"| `{stage}` | {factor}× | {seconds:.1f} | {ratio:.1f}× | {peak_mb:.0f} |")


if __name__ == "__main__":
    main()
