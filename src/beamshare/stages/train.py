"""Train a model, or with -m a grid or an Optuna sweep. `dvc repro normalise` makes the data.

One training
  python pipeline/train.py case=rzf_250 mlp.learning_rate=0.004
  python pipeline/train.py model=graph graph.width=16
  python pipeline/train.py model=wide output=models/mine     # your own conf/model/wide.yaml

A grid, and an Optuna sweep, on two workers
  python pipeline/train.py -m launcher=joblib 'mlp.hidden=[64,32],[256,128]'
  python pipeline/train.py -m launcher=joblib search=mlp sweep.trials=4
  python pipeline/train.py -m search=optuna 'mlp.weight_decay=interval(0,0.1)'

Keys
  model=      {model}
  search=     {search}
  launcher=   {launcher}; without one, jobs run in turn
  case=       a name under `cases` in params.yaml; the default is the first
  output=     the folder to write; the default is a new one under outputs/
  export=     false: neither write model.onnx nor register it
  reuse=      false: train again what was trained with the same data, settings and code
  Any setting of a model, of `sweep` or of `trainer` in params.yaml, such as mlp.epochs=5

`--cfg job` prints the whole configuration, and `--hydra-help` Hydra's own flags.
Runs appear in MLflow: `make ui`.
"""

from pathlib import Path


def main(root: Path, arguments: list[str]) -> None:
    if {"-h", "--help"} & set(arguments):
        choices = {
            group: ", ".join(sorted(file.stem for file in root.glob(f"conf/{group}/*.yaml")))
            for group in ("model", "search", "launcher")
        }
        print(__doc__.format(**choices), end="")
        return
    from beamshare.training.hydra_app import run_hydra

    run_hydra(root, arguments)
