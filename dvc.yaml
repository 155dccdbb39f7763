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
      - src/beamshare/evaluation/tally.py
      - src/beamshare/evaluation/timing.py
      - src/beamshare/extras.py
      - src/beamshare/files
      - src/beamshare/learning/card.py
      - src/beamshare/learning/graph_inputs.py
      - src/beamshare/learning/runtime.py
      - src/beamshare/link
      - src/beamshare/solvers
      - src/beamshare/workflow/check.py
      - src/beamshare/workflow/console.py
      - src/beamshare/workflow/engine.py
      - src/beamshare/workflow/evaluate_methods.py
      - src/beamshare/workflow/generate.py
      - src/beamshare/workflow/report_data.py
      - src/beamshare/workflow/scaling.py
      - src/beamshare/workflow/settings.py
      - src/beamshare/workflow/stage.py
      - src/beamshare/workflow/workspace.py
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
      - src/beamshare/link
      - src/beamshare/solvers
      - src/beamshare/workflow/console.py
      - src/beamshare/workflow/engine.py
      - src/beamshare/workflow/generate.py
      - src/beamshare/workflow/settings.py
      - src/beamshare/workflow/stage.py
      - src/beamshare/workflow/workspace.py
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
        - src/beamshare/link
        - src/beamshare/solvers
        - src/beamshare/workflow/console.py
        - src/beamshare/workflow/engine.py
        - src/beamshare/workflow/label.py
        - src/beamshare/workflow/settings.py
        - src/beamshare/workflow/stage.py
        - src/beamshare/workflow/workspace.py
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
        - src/beamshare/link
        - src/beamshare/solvers
        - src/beamshare/workflow/console.py
        - src/beamshare/workflow/engine.py
        - src/beamshare/workflow/normalise.py
        - src/beamshare/workflow/settings.py
        - src/beamshare/workflow/stage.py
        - src/beamshare/workflow/workspace.py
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
        - src/beamshare/link
        - src/beamshare/solvers
        - src/beamshare/workflow/console.py
        - src/beamshare/workflow/hydra_app.py
        - src/beamshare/workflow/job.py
        - src/beamshare/workflow/lessons.py
        - src/beamshare/workflow/multirun.py
        - src/beamshare/workflow/overrides.py
        - src/beamshare/workflow/pyfunc.py
        - src/beamshare/workflow/registry.py
        - src/beamshare/workflow/settings.py
        - src/beamshare/workflow/stage.py
        - src/beamshare/workflow/store.py
        - src/beamshare/workflow/study.py
        - src/beamshare/workflow/sweep_summary.py
        - src/beamshare/workflow/tracking.py
        - src/beamshare/workflow/train.py
        - src/beamshare/workflow/workspace.py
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
        - src/beamshare/link
        - src/beamshare/solvers
        - src/beamshare/workflow/console.py
        - src/beamshare/workflow/hydra_app.py
        - src/beamshare/workflow/job.py
        - src/beamshare/workflow/lessons.py
        - src/beamshare/workflow/multirun.py
        - src/beamshare/workflow/overrides.py
        - src/beamshare/workflow/pyfunc.py
        - src/beamshare/workflow/registry.py
        - src/beamshare/workflow/settings.py
        - src/beamshare/workflow/stage.py
        - src/beamshare/workflow/store.py
        - src/beamshare/workflow/study.py
        - src/beamshare/workflow/sweep_summary.py
        - src/beamshare/workflow/tracking.py
        - src/beamshare/workflow/train.py
        - src/beamshare/workflow/workspace.py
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
        - src/beamshare/link
        - src/beamshare/solvers
        - src/beamshare/workflow/console.py
        - src/beamshare/workflow/hydra_app.py
        - src/beamshare/workflow/job.py
        - src/beamshare/workflow/lessons.py
        - src/beamshare/workflow/multirun.py
        - src/beamshare/workflow/overrides.py
        - src/beamshare/workflow/pyfunc.py
        - src/beamshare/workflow/registry.py
        - src/beamshare/workflow/settings.py
        - src/beamshare/workflow/stage.py
        - src/beamshare/workflow/store.py
        - src/beamshare/workflow/study.py
        - src/beamshare/workflow/sweep_summary.py
        - src/beamshare/workflow/tracking.py
        - src/beamshare/workflow/train.py
        - src/beamshare/workflow/workspace.py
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
      - src/beamshare/link
      - src/beamshare/solvers
      - src/beamshare/workflow/console.py
      - src/beamshare/workflow/hydra_app.py
      - src/beamshare/workflow/job.py
      - src/beamshare/workflow/lessons.py
      - src/beamshare/workflow/multirun.py
      - src/beamshare/workflow/overrides.py
      - src/beamshare/workflow/pyfunc.py
      - src/beamshare/workflow/registry.py
      - src/beamshare/workflow/settings.py
      - src/beamshare/workflow/stage.py
      - src/beamshare/workflow/store.py
      - src/beamshare/workflow/study.py
      - src/beamshare/workflow/sweep_summary.py
      - src/beamshare/workflow/tracking.py
      - src/beamshare/workflow/train.py
      - src/beamshare/workflow/workspace.py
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
      - src/beamshare/link
      - src/beamshare/solvers
      - src/beamshare/workflow/console.py
      - src/beamshare/workflow/engine.py
      - src/beamshare/workflow/generate.py
      - src/beamshare/workflow/hydra_app.py
      - src/beamshare/workflow/job.py
      - src/beamshare/workflow/label.py
      - src/beamshare/workflow/lessons.py
      - src/beamshare/workflow/multirun.py
      - src/beamshare/workflow/normalise.py
      - src/beamshare/workflow/overrides.py
      - src/beamshare/workflow/pyfunc.py
      - src/beamshare/workflow/registry.py
      - src/beamshare/workflow/settings.py
      - src/beamshare/workflow/stage.py
      - src/beamshare/workflow/store.py
      - src/beamshare/workflow/study.py
      - src/beamshare/workflow/sweep_summary.py
      - src/beamshare/workflow/tracking.py
      - src/beamshare/workflow/train.py
      - src/beamshare/workflow/weather.py
      - src/beamshare/workflow/workspace.py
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
      - src/beamshare/link
      - src/beamshare/solvers
      - src/beamshare/workflow/console.py
      - src/beamshare/workflow/engine.py
      - src/beamshare/workflow/evaluate.py
      - src/beamshare/workflow/evaluate_methods.py
      - src/beamshare/workflow/evaluate_stream.py
      - src/beamshare/workflow/evaluate_studies.py
      - src/beamshare/workflow/report_data.py
      - src/beamshare/workflow/settings.py
      - src/beamshare/workflow/stage.py
      - src/beamshare/workflow/store.py
      - src/beamshare/workflow/tracking.py
      - src/beamshare/workflow/workspace.py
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
      - src/beamshare/link
      - src/beamshare/solvers
      - src/beamshare/workflow/console.py
      - src/beamshare/workflow/evaluate_methods.py
      - src/beamshare/workflow/report_data.py
      - src/beamshare/workflow/scaling.py
      - src/beamshare/workflow/settings.py
      - src/beamshare/workflow/stage.py
      - src/beamshare/workflow/workspace.py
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
      - src/beamshare/workflow/console.py
      - src/beamshare/workflow/report.py
      - src/beamshare/workflow/report_data.py
      - src/beamshare/workflow/report_table.py
      - src/beamshare/workflow/stage.py
      - src/beamshare/workflow/store.py
      - src/beamshare/workflow/tracking.py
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
