# Each stage lists the library code that it imports, which a test checks.
# Outputs persist, so that a stage that fails leaves the earlier ones. Stages replace them whole.
stages:
  check:
    desc: Stop on a wrong setting before any work. Its output never changes.
    cmd: python pipeline/check.py
    deps:
      - inputs
      - pipeline/check.py
      - src/beamshare/allocation.py
      - src/beamshare/arrays.py
      - src/beamshare/channel
      - src/beamshare/errors.py
      - src/beamshare/evaluation/metrics.py
      - src/beamshare/evaluation/paper.py
      - src/beamshare/evaluation/results.py
      - src/beamshare/evaluation/scaling.py
      - src/beamshare/evaluation/studies.py
      - src/beamshare/evaluation/tables.py
      - src/beamshare/evaluation/statistics.py
      - src/beamshare/evaluation/timing.py
      - src/beamshare/extras.py
      - src/beamshare/files
      - src/beamshare/learning/card.py
      - src/beamshare/learning/graph_inputs.py
      - src/beamshare/learning/runtime.py
      - src/beamshare/compute
      - src/beamshare/link
      - src/beamshare/solvers
      - src/beamshare/stages/check.py
      - src/beamshare/workspace/progress.py
      - src/beamshare/workspace/engine.py
      - src/beamshare/stages/scoring/methods.py
      - src/beamshare/stages/generate.py
      - src/beamshare/evaluation/result_files.py
      - src/beamshare/stages/scaling.py
      - src/beamshare/workspace/settings.py
      - src/beamshare/workspace/schema.py
      - src/beamshare/workspace/channel_settings.py
      - src/beamshare/workspace/script.py
      - src/beamshare/workspace/folder.py
    params:
      - params.yaml:
    outs:
      - data/checked.txt: &kept {persist: true}

  generate:
    cmd: python pipeline/generate.py
    deps:
      - data/checked.txt
      - inputs
      - pipeline/generate.py
      - src/beamshare/arrays.py
      - src/beamshare/channel
      - src/beamshare/errors.py
      - src/beamshare/extras.py
      - src/beamshare/files
      - src/beamshare/compute
      - src/beamshare/link
      - src/beamshare/solvers
      - src/beamshare/workspace/progress.py
      - src/beamshare/workspace/engine.py
      - src/beamshare/stages/generate.py
      - src/beamshare/workspace/settings.py
      - src/beamshare/workspace/schema.py
      - src/beamshare/workspace/channel_settings.py
      - src/beamshare/workspace/script.py
      - src/beamshare/workspace/folder.py
    params: [data, scenario, channel_file]
    outs:
      - data/channels/train.h5: *kept
      - data/channels/test.h5: *kept

  label:
    foreach: ${cases}
    do:
      cmd: python pipeline/label.py -- "${key}"
      deps:
        - data/channels/train.h5
        - inputs
        - pipeline/label.py
        - src/beamshare/allocation.py
        - src/beamshare/arrays.py
        - src/beamshare/channel
        - src/beamshare/errors.py
        - src/beamshare/extras.py
        - src/beamshare/files
        - src/beamshare/compute
        - src/beamshare/link
        - src/beamshare/solvers
        - src/beamshare/workspace/progress.py
        - src/beamshare/workspace/engine.py
        - src/beamshare/stages/label.py
        - src/beamshare/workspace/settings.py
        - src/beamshare/workspace/schema.py
        - src/beamshare/workspace/channel_settings.py
        - src/beamshare/workspace/script.py
        - src/beamshare/workspace/folder.py
      params: ["cases.${key}", link, solver, label]
      outs:
        - data/labels/${key}.h5: *kept

  normalise:
    foreach: ${cases}
    do:
      cmd: python pipeline/normalise.py -- "${key}"
      deps:
        - data/channels/train.h5
        - data/labels/${key}.h5
        - pipeline/normalise.py
        - src/beamshare/arrays.py
        - src/beamshare/channel
        - src/beamshare/errors.py
        - src/beamshare/extras.py
        - src/beamshare/files
        - src/beamshare/learning/scaler.py
        - src/beamshare/compute
        - src/beamshare/link
        - src/beamshare/solvers
        - src/beamshare/workspace/progress.py
        - src/beamshare/workspace/engine.py
        - src/beamshare/stages/normalise.py
        - src/beamshare/workspace/settings.py
        - src/beamshare/workspace/schema.py
        - src/beamshare/workspace/channel_settings.py
        - src/beamshare/workspace/script.py
        - src/beamshare/workspace/folder.py
      params: [validation]
      outs:
        - data/normalised/${key}.h5: *kept

  sweep:
    foreach: ${cases}
    do:
      cmd: python pipeline/sweep.py -- "${key}"
      deps:
        - data/channels/train.h5
        - data/normalised/${key}.h5
        - conf/config.yaml
        - conf/model/mlp.yaml
        - conf/search/optuna.yaml
        - conf/search/mlp.yaml
        - pipeline/sweep.py
        - src/beamshare/allocation.py
        - src/beamshare/arrays.py
        - src/beamshare/channel
        - src/beamshare/errors.py
        - src/beamshare/extras.py
        - src/beamshare/files
        - src/beamshare/learning
        - src/beamshare/compute
        - src/beamshare/link
        - src/beamshare/solvers
        - src/beamshare/workspace/progress.py
        - src/beamshare/training/hydra_app.py
        - src/beamshare/training/job.py
        - src/beamshare/training/families.py
        - src/beamshare/training/multirun.py
        - src/beamshare/training/overrides.py
        - src/beamshare/tracking/pyfunc.py
        - src/beamshare/tracking/registry.py
        - src/beamshare/workspace/settings.py
        - src/beamshare/workspace/schema.py
        - src/beamshare/workspace/channel_settings.py
        - src/beamshare/workspace/script.py
        - src/beamshare/tracking/store.py
        - src/beamshare/training/study.py
        - src/beamshare/training/sweep_summary.py
        - src/beamshare/tracking/runs.py
        - src/beamshare/training/train.py
        - src/beamshare/workspace/folder.py
      params: [mlp, sweep.seed, sweep.trials, sweep.workers]
      outs:
        - reports/sweeps/${key}: *kept

  train:
    foreach: ${cases}
    do:
      cmd: python pipeline/train.py model=mlp "case='${key}'" "output='models/mlp_${key}'"
      deps:
        - data/channels/train.h5
        - data/normalised/${key}.h5
        - conf/config.yaml
        - conf/model/mlp.yaml
        - pipeline/train.py
        - src/beamshare/allocation.py
        - src/beamshare/arrays.py
        - src/beamshare/channel
        - src/beamshare/errors.py
        - src/beamshare/extras.py
        - src/beamshare/files
        - src/beamshare/learning
        - src/beamshare/compute
        - src/beamshare/link
        - src/beamshare/solvers
        - src/beamshare/workspace/progress.py
        - src/beamshare/training/hydra_app.py
        - src/beamshare/training/job.py
        - src/beamshare/training/families.py
        - src/beamshare/training/multirun.py
        - src/beamshare/training/overrides.py
        - src/beamshare/tracking/pyfunc.py
        - src/beamshare/tracking/registry.py
        - src/beamshare/workspace/settings.py
        - src/beamshare/workspace/schema.py
        - src/beamshare/workspace/channel_settings.py
        - src/beamshare/workspace/script.py
        - src/beamshare/tracking/store.py
        - src/beamshare/training/study.py
        - src/beamshare/training/sweep_summary.py
        - src/beamshare/tracking/runs.py
        - src/beamshare/training/train.py
        - src/beamshare/workspace/folder.py
      params: [mlp]
      outs:
        - models/mlp_${key}: *kept

  train_tuned:
    foreach: ${cases}
    do:
      cmd: python pipeline/train.py model=tuned "case='${key}'" "output='models/tuned_${key}'"
      deps:
        - data/channels/train.h5
        - data/normalised/${key}.h5
        - reports/sweeps/${key}/best.json
        - conf/config.yaml
        - conf/model/mlp.yaml
        - conf/model/tuned.yaml
        - pipeline/train.py
        - src/beamshare/allocation.py
        - src/beamshare/arrays.py
        - src/beamshare/channel
        - src/beamshare/errors.py
        - src/beamshare/extras.py
        - src/beamshare/files
        - src/beamshare/learning
        - src/beamshare/compute
        - src/beamshare/link
        - src/beamshare/solvers
        - src/beamshare/workspace/progress.py
        - src/beamshare/training/hydra_app.py
        - src/beamshare/training/job.py
        - src/beamshare/training/families.py
        - src/beamshare/training/multirun.py
        - src/beamshare/training/overrides.py
        - src/beamshare/tracking/pyfunc.py
        - src/beamshare/tracking/registry.py
        - src/beamshare/workspace/settings.py
        - src/beamshare/workspace/schema.py
        - src/beamshare/workspace/channel_settings.py
        - src/beamshare/workspace/script.py
        - src/beamshare/tracking/store.py
        - src/beamshare/training/study.py
        - src/beamshare/training/sweep_summary.py
        - src/beamshare/tracking/runs.py
        - src/beamshare/training/train.py
        - src/beamshare/workspace/folder.py
      params: [mlp]
      outs:
        - models/tuned_${key}: *kept

  train_graph:
    cmd: python pipeline/train.py model=graph output=models/graph
    deps:
      - data/channels/train.h5
      - conf/config.yaml
      - conf/model/graph.yaml
      - pipeline/train.py
      - src/beamshare/allocation.py
      - src/beamshare/arrays.py
      - src/beamshare/channel
      - src/beamshare/errors.py
      - src/beamshare/extras.py
      - src/beamshare/files
      - src/beamshare/learning
      - src/beamshare/compute
      - src/beamshare/link
      - src/beamshare/solvers
      - src/beamshare/workspace/progress.py
      - src/beamshare/training/hydra_app.py
      - src/beamshare/training/job.py
      - src/beamshare/training/families.py
      - src/beamshare/training/multirun.py
      - src/beamshare/training/overrides.py
      - src/beamshare/tracking/pyfunc.py
      - src/beamshare/tracking/registry.py
      - src/beamshare/workspace/settings.py
      - src/beamshare/workspace/schema.py
      - src/beamshare/workspace/channel_settings.py
      - src/beamshare/workspace/script.py
      - src/beamshare/tracking/store.py
      - src/beamshare/training/study.py
      - src/beamshare/training/sweep_summary.py
      - src/beamshare/tracking/runs.py
      - src/beamshare/training/train.py
      - src/beamshare/workspace/folder.py
    params: [link, validation, graph]
    outs:
      - models/graph: *kept

  weather:
    cmd: python pipeline/weather.py
    deps:
      - data/checked.txt
      - inputs
      - conf/config.yaml
      - conf/model/mlp.yaml
      - pipeline/weather.py
      - src/beamshare/allocation.py
      - src/beamshare/arrays.py
      - src/beamshare/channel
      - src/beamshare/errors.py
      - src/beamshare/extras.py
      - src/beamshare/files
      - src/beamshare/learning
      - src/beamshare/compute
      - src/beamshare/link
      - src/beamshare/solvers
      - src/beamshare/workspace/progress.py
      - src/beamshare/workspace/engine.py
      - src/beamshare/stages/generate.py
      - src/beamshare/training/hydra_app.py
      - src/beamshare/training/job.py
      - src/beamshare/stages/label.py
      - src/beamshare/training/families.py
      - src/beamshare/training/multirun.py
      - src/beamshare/stages/normalise.py
      - src/beamshare/training/overrides.py
      - src/beamshare/tracking/pyfunc.py
      - src/beamshare/tracking/registry.py
      - src/beamshare/workspace/settings.py
      - src/beamshare/workspace/schema.py
      - src/beamshare/workspace/channel_settings.py
      - src/beamshare/workspace/script.py
      - src/beamshare/tracking/store.py
      - src/beamshare/training/study.py
      - src/beamshare/training/sweep_summary.py
      - src/beamshare/tracking/runs.py
      - src/beamshare/training/train.py
      - src/beamshare/stages/weather.py
      - src/beamshare/workspace/folder.py
    params: [data, scenario, channel_file.path, link, solver, label, validation, mlp, weather_study]
    outs:
      - data/weather: *kept
      - models/weather: *kept

  evaluate:
    cmd: python pipeline/evaluate.py
    deps:
      - data/channels
      - data/weather
      - models
      - inputs
      - pipeline/evaluate.py
      - src/beamshare/allocation.py
      - src/beamshare/arrays.py
      - src/beamshare/channel
      - src/beamshare/errors.py
      - src/beamshare/evaluation
      - src/beamshare/extras.py
      - src/beamshare/files
      - src/beamshare/learning/card.py
      - src/beamshare/learning/graph_inputs.py
      - src/beamshare/learning/runtime.py
      - src/beamshare/compute
      - src/beamshare/link
      - src/beamshare/solvers
      - src/beamshare/workspace/progress.py
      - src/beamshare/workspace/engine.py
      - src/beamshare/stages/evaluate.py
      - src/beamshare/stages/scoring/methods.py
      - src/beamshare/stages/scoring/held_out.py
      - src/beamshare/stages/scoring/figure_data.py
      - src/beamshare/evaluation/result_files.py
      - src/beamshare/workspace/settings.py
      - src/beamshare/workspace/schema.py
      - src/beamshare/workspace/channel_settings.py
      - src/beamshare/workspace/script.py
      - src/beamshare/tracking/store.py
      - src/beamshare/tracking/runs.py
      - src/beamshare/workspace/folder.py
    params: [scenario, channel_file, link, cases, solver, label, weather_study, study, timing]
    outs:
      - reports/data: *kept
    metrics:
      - reports/metrics.json: *kept
      - reports/timing.json: *kept

  scaling:
    cmd: python pipeline/scaling.py
    deps:
      - data/channels/train.h5
      - models
      - inputs
      - pipeline/scaling.py
      - src/beamshare/allocation.py
      - src/beamshare/arrays.py
      - src/beamshare/channel
      - src/beamshare/errors.py
      - src/beamshare/evaluation
      - src/beamshare/extras.py
      - src/beamshare/files
      - src/beamshare/learning/card.py
      - src/beamshare/learning/graph_inputs.py
      - src/beamshare/learning/runtime.py
      - src/beamshare/compute
      - src/beamshare/link
      - src/beamshare/solvers
      - src/beamshare/workspace/progress.py
      - src/beamshare/stages/scoring/methods.py
      - src/beamshare/evaluation/result_files.py
      - src/beamshare/stages/scaling.py
      - src/beamshare/workspace/settings.py
      - src/beamshare/workspace/schema.py
      - src/beamshare/workspace/channel_settings.py
      - src/beamshare/workspace/script.py
      - src/beamshare/workspace/folder.py
    params: [data.seed, scenario, link, cases, solver, study.precoders, scaling, timing]
    outs:
      - reports/scaling.csv: *kept

  report:
    cmd: python pipeline/report.py
    deps:
      - reports/metrics.json
      - reports/timing.json
      - reports/data
      - reports/scaling.csv
      - pipeline/report.py
      - src/beamshare/arrays.py
      - src/beamshare/errors.py
      - src/beamshare/evaluation
      - src/beamshare/extras.py
      - src/beamshare/files
      - src/beamshare/workspace/progress.py
      - src/beamshare/report
      - src/beamshare/stages/report.py
      - src/beamshare/evaluation/result_files.py
      - src/beamshare/report/terminal.py
      - src/beamshare/workspace/script.py
      - src/beamshare/tracking/store.py
      - src/beamshare/tracking/runs.py
    outs:
      - reports/index.html: *kept
      - reports/figures: *kept

plots:
  - satisfaction:
      title: Satisfied users (%)
      template: reports/figures/curves.vl.json
      x: demand_mbps
      y: {reports/data/curves.csv: satisfaction_pct}
  - sum_rate:
      title: Sum rate (Mbps)
      template: reports/figures/curves.vl.json
      x: demand_mbps
      y: {reports/data/curves.csv: sum_rate_mbps}
  - congestion:
      title: Congestion (%)
      template: reports/figures/curves.vl.json
      x: demand_mbps
      y: {reports/data/curves.csv: congestion_pct}
