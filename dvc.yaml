# Each stage lists its data, then the code that can change its output.
# `check` records each named input and network in data/inputs/, and later stages depend on those.
# Outputs persist, so that a stage that fails leaves the earlier ones. Stages replace them whole.
stages:
  check:
    cmd: python pipeline/check.py
    deps: [params.yaml, conf, inputs, pipeline/check.py,
           src/beamshare/channel, src/beamshare/files, src/beamshare/link, src/beamshare/workspace,
           src/beamshare/training/sources.py, src/beamshare/studies,
           src/beamshare/stages/check.py, src/beamshare/stages/records.py]
    outs:
      - data/checked.txt: &kept {persist: true}
      - data/inputs: *kept

  generate:
    cmd: python pipeline/generate.py
    deps: [data/inputs/channels.json, pipeline/generate.py,
           src/beamshare/compute, src/beamshare/channel, src/beamshare/link, src/beamshare/files,
           src/beamshare/workspace, src/beamshare/stages/generate.py]
    params: [data, scenario, channel_file, link.max_power_w]
    outs: [data/channels/train.h5: *kept, data/channels/test.h5: *kept]

  label:
    foreach: ${cases}
    do:
      cmd: python pipeline/label.py -- "${key}"
      deps: [data/channels/train.h5, "data/inputs/cases/${key}.json", pipeline/label.py,
             src/beamshare/compute, src/beamshare/link, src/beamshare/solvers,
             src/beamshare/allocation.py, src/beamshare/result.py, src/beamshare/files/datasets.py,
             src/beamshare/workspace, src/beamshare/stages/label.py]
      params: ["cases.${key}", link, solver, label]
      outs: ["data/labels/${key}.h5": *kept]

  normalise:
    foreach: ${cases}
    do:
      cmd: python pipeline/normalise.py -- "${key}"
      deps: [data/channels/train.h5, "data/labels/${key}.h5", data/inputs/stages/normalise.json,
             pipeline/normalise.py, src/beamshare/learning/scaler.py, src/beamshare/workspace,
             src/beamshare/files/datasets.py, src/beamshare/stages/normalise.py]
      params: [validation]
      outs: ["data/normalised/${key}.h5": *kept]

  sweep:
    foreach: ${cases}
    do:
      cmd: python pipeline/sweep.py -- "${key}"
      deps: [data/channels/train.h5, "data/normalised/${key}.h5", data/inputs/models/mlp.json,
             conf/config.yaml, conf/search/optuna.yaml, conf/search/mlp.yaml, pipeline/sweep.py,
             src/beamshare/compute, src/beamshare/link, src/beamshare/solvers,
             src/beamshare/allocation.py, src/beamshare/result.py, src/beamshare/learning,
             src/beamshare/training, src/beamshare/files/datasets.py, src/beamshare/workspace,
             src/beamshare/stages/sweep.py]
      params: [mlp, sweep.seed, sweep.trials, sweep.workers]
      outs: ["reports/sweeps/${key}": *kept]

  train:
    foreach: ${cases}
    do:
      cmd:
        - python pipeline/train.py model=mlp "case='${key}'" "output='models/mlp_${key}'"
        - python pipeline/stamp.py "mlp_${key}"
      deps: [data/channels/train.h5, "data/normalised/${key}.h5", data/inputs/models/mlp.json,
             conf/config.yaml, pipeline/train.py,
             src/beamshare/compute, src/beamshare/link, src/beamshare/solvers,
             src/beamshare/allocation.py, src/beamshare/result.py, src/beamshare/learning,
             src/beamshare/training, src/beamshare/files/datasets.py, src/beamshare/workspace,
             src/beamshare/stages/train.py]
      params: [mlp]
      outs: ["models/mlp_${key}": *kept, "data/trained/mlp_${key}.txt": *kept]

  train_tuned:
    foreach: ${cases}
    do:
      cmd:
        - python pipeline/train.py model=tuned "case='${key}'" "output='models/tuned_${key}'"
        - python pipeline/stamp.py "tuned_${key}"
      deps: [data/channels/train.h5, "data/normalised/${key}.h5", "reports/sweeps/${key}/best.json",
             data/inputs/models/tuned.json, conf/config.yaml, pipeline/train.py,
             src/beamshare/compute, src/beamshare/link, src/beamshare/solvers,
             src/beamshare/allocation.py, src/beamshare/result.py, src/beamshare/learning,
             src/beamshare/training, src/beamshare/files/datasets.py, src/beamshare/workspace,
             src/beamshare/stages/train.py]
      params: [mlp]
      outs: ["models/tuned_${key}": *kept, "data/trained/tuned_${key}.txt": *kept]

  train_own:
    matrix: {model: "${own_models}", case: "${cases}"}
    cmd:
      - python pipeline/train.py model=${item.model} "case='${item.case}'"
        "output='models/${item.model}_${item.case}'"
      - python pipeline/stamp.py "${item.model}_${item.case}"
    deps: [data/channels/train.h5, "data/normalised/${item.case}.h5",
           "data/inputs/models/${item.model}.json", conf/config.yaml, pipeline/train.py,
           src/beamshare/compute, src/beamshare/link, src/beamshare/solvers,
           src/beamshare/allocation.py, src/beamshare/result.py, src/beamshare/learning,
           src/beamshare/training, src/beamshare/files/datasets.py, src/beamshare/workspace,
           src/beamshare/stages/train.py]
    outs:
      - models/${item.model}_${item.case}: *kept
      - data/trained/${item.model}_${item.case}.txt: *kept

  train_graph:
    cmd: python pipeline/train.py model=graph output=models/graph
    deps: [data/channels/train.h5, data/inputs/link.json, data/inputs/models/graph.json,
           conf/config.yaml, pipeline/train.py,
           src/beamshare/compute, src/beamshare/link, src/beamshare/solvers,
           src/beamshare/allocation.py, src/beamshare/result.py, src/beamshare/learning,
           src/beamshare/training, src/beamshare/files/datasets.py, src/beamshare/workspace,
           src/beamshare/stages/train.py]
    params: [link, validation, graph]
    outs: [models/graph: *kept]

  weather:
    cmd: python pipeline/weather.py
    deps: [data/inputs/channels.json, data/inputs/link.json, data/inputs/models/mlp.json,
           conf/config.yaml, data/inputs/stages/weather.json, pipeline/weather.py,
           src/beamshare/channel, src/beamshare/compute, src/beamshare/link, src/beamshare/solvers,
           src/beamshare/allocation.py, src/beamshare/result.py, src/beamshare/learning,
           src/beamshare/training, src/beamshare/files/datasets.py, src/beamshare/workspace,
           src/beamshare/stages/generate.py, src/beamshare/stages/label.py,
           src/beamshare/stages/normalise.py, src/beamshare/studies/paper/weather.py,
           src/beamshare/stages/weather.py]
    params: [data, scenario, channel_file.path, link, solver, label, validation, mlp, weather_study]
    outs: [data/weather: *kept, models/weather: *kept]

  pairs:
    cmd: python pipeline/pairs.py
    deps: [data/channels, data/inputs/pairs.json, pipeline/pairs.py,
           src/beamshare/channel, src/beamshare/link, src/beamshare/files, src/beamshare/workspace,
           src/beamshare/learning/margin, src/beamshare/studies/imperfect_csi/pairs.py]
    params: [data.seed, channel_file, link.max_power_w, estimate, real_link.max_samples]
    outs: [data/pairs/train.h5: *kept, data/pairs/test.h5: *kept]

  train_margin:
    cmd: python pipeline/train.py model=margin output=models/margin
    deps: [data/pairs/train.h5, data/inputs/real_link.json, data/inputs/models/margin.json,
           conf/config.yaml, pipeline/train.py,
           src/beamshare/compute, src/beamshare/channel, src/beamshare/link, src/beamshare/solvers,
           src/beamshare/result.py, src/beamshare/allocation.py, src/beamshare/calibration.py,
           src/beamshare/files/datasets.py, src/beamshare/learning, src/beamshare/workspace,
           src/beamshare/training, src/beamshare/studies/imperfect_csi/margin_family.py,
           src/beamshare/studies/imperfect_csi/trials.py, src/beamshare/evaluation,
           src/beamshare/studies/imperfect_csi/scores.py, src/beamshare/estimation,
           src/beamshare/stages/train.py]
    params: [link, solver, validation, margin, real_link.precoder, real_link.max_feed_power_w,
             real_link.modcods, real_link.demand_mbps, real_link.miss_rate, real_link.method,
             real_link.headrooms_db, real_link.calibration_fraction, real_link.detail_samples]
    outs: [models/margin: *kept]

  train_estimator:
    cmd: python pipeline/train.py model=estimator output=models/estimator
    deps: [data/pairs/train.h5, data/inputs/real_link.json, data/inputs/models/estimator.json,
           conf/config.yaml, pipeline/train.py,
           src/beamshare/compute, src/beamshare/channel, src/beamshare/link, src/beamshare/solvers,
           src/beamshare/result.py, src/beamshare/allocation.py, src/beamshare/calibration.py,
           src/beamshare/files/datasets.py, src/beamshare/learning, src/beamshare/workspace,
           src/beamshare/training, src/beamshare/studies/imperfect_csi/estimator_family.py,
           src/beamshare/evaluation, src/beamshare/studies/imperfect_csi/recipes.py,
           src/beamshare/estimation, src/beamshare/studies/imperfect_csi/settings.py,
           src/beamshare/studies/imperfect_csi/scores.py,
           src/beamshare/studies/imperfect_csi/trials.py, src/beamshare/stages/train.py]
    params: [link, solver, validation, estimator, real_link.precoder, real_link.max_feed_power_w,
             real_link.modcods, real_link.demand_mbps, real_link.miss_rate,
             real_link.calibration_fraction]
    outs: [models/estimator: *kept]

  evaluate:
    cmd: python pipeline/evaluate.py
    deps: [data/channels, data/weather, data/inputs/cases, data/trained, models/graph,
           models/weather, data/inputs/stages/evaluate.json, pipeline/evaluate.py,
           src/beamshare/compute, src/beamshare/channel, src/beamshare/link, src/beamshare/solvers,
           src/beamshare/result.py, src/beamshare/allocation.py, src/beamshare/files/datasets.py,
           src/beamshare/learning, src/beamshare/evaluation, src/beamshare/workspace,
           src/beamshare/studies/paper/details.py, src/beamshare/studies/paper/results.py,
           src/beamshare/studies/paper/scoring, src/beamshare/studies/paper/files.py,
           src/beamshare/studies/paper/metrics.py, src/beamshare/studies/paper/weather.py,
           src/beamshare/studies/paper/runs.py, src/beamshare/studies/paper/evaluate.py]
    params: [scenario, channel_file, link, cases, solver, label, own_models, weather_study, study,
             timing]
    outs: [reports/metrics.json: *kept, reports/timing.json: *kept, reports/data: *kept]

  scaling:
    cmd: python pipeline/scaling.py
    deps: [data/channels/train.h5, data/inputs/link.json, data/trained, models/graph,
           data/inputs/stages/scaling.json, pipeline/scaling.py,
           src/beamshare/compute, src/beamshare/channel, src/beamshare/link, src/beamshare/solvers,
           src/beamshare/result.py, src/beamshare/allocation.py, src/beamshare/learning,
           src/beamshare/evaluation, src/beamshare/workspace,
           src/beamshare/studies/paper/results.py, src/beamshare/studies/paper/scaling.py,
           src/beamshare/studies/paper/scoring, src/beamshare/studies/paper/files.py,
           src/beamshare/studies/paper/metrics.py]
    params: [data.seed, scenario, link, cases, solver, own_models, study.precoders, scaling, timing]
    outs: [reports/scaling.csv: *kept]

  real_link:
    cmd: python pipeline/real_link.py
    deps: [data/pairs, data/inputs/real_link.json, models/margin, models/estimator,
           data/inputs/stages/real_link.json, pipeline/real_link.py,
           src/beamshare/compute, src/beamshare/channel, src/beamshare/link, src/beamshare/solvers,
           src/beamshare/result.py, src/beamshare/allocation.py, src/beamshare/calibration.py,
           src/beamshare/files/datasets.py, src/beamshare/studies/imperfect_csi/runs.py,
           src/beamshare/training, src/beamshare/studies/imperfect_csi/estimator_family.py,
           src/beamshare/evaluation, src/beamshare/studies/imperfect_csi/recipes.py,
           src/beamshare/estimation, src/beamshare/studies/imperfect_csi/settings.py,
           src/beamshare/learning, src/beamshare/studies/imperfect_csi/scores.py,
           src/beamshare/workspace, src/beamshare/studies/imperfect_csi/baselines.py,
           src/beamshare/studies/imperfect_csi/trials.py,
           src/beamshare/studies/imperfect_csi/study.py,
           src/beamshare/studies/imperfect_csi/real_link.py]
    params: [link, solver, validation, timing, real_link]
    outs: [reports/real_link: *kept, reports/real_link.json: *kept,
           reports/real_link_timing.json: *kept, models/least_squares: *kept]

  schedule:
    cmd: python pipeline/schedule.py
    deps: [data/channels/train.h5, data/inputs/schedule.json, pipeline/schedule.py,
           src/beamshare/compute, src/beamshare/link, src/beamshare/scheduling, src/beamshare/files,
           src/beamshare/evaluation, src/beamshare/workspace, src/beamshare/studies/many_users,
           src/beamshare/channel, src/beamshare/planning, src/beamshare/result.py,
           src/beamshare/pages.py]
    params: [data.seed, scenario, link, schedule]
    outs: [reports/schedule: *kept]

  report:
    cmd: python pipeline/report.py
    deps: [reports/metrics.json, reports/timing.json, reports/data, reports/scaling.csv,
           reports/real_link, reports/real_link.json, reports/real_link_timing.json,
           reports/schedule, pipeline/report.py,
           src/beamshare/link, src/beamshare/evaluation, src/beamshare/report, src/beamshare/studies,
           src/beamshare/workspace/studies.py, src/beamshare/pages.py, src/beamshare/stages/report.py]
    outs: [reports/index.html: *kept, reports/figures: *kept]
    metrics: [reports/headline.json: *kept]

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
