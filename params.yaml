# Every value of an experiment. docs/settings.md describes each one.

data:
  seed: 0
  train_samples: 25000
  test_samples: 10000

scenario:
  beams: 7                      # 7, 19, 37 or 61
  users: null                   # null: one in every beam
  satellite_lon_deg: 13.0
  altitude_km: 35786.0
  frequency_ghz: 20.0
  terminal:
    diameter_m: 0.6
    efficiency: 0.6
    noise_dbw: -118.3
  aperture:
    peak_gain_dbi: 44.4
    beamwidth_deg: 0.4
    centre_lat_deg: 48.0        # 37 beams fit on the Earth up to 47, and 61 up to 43
    centre_lon_deg: 10.0
    spacing_beamwidths: 1.185
    drop_radius_spacings: 0.607
  pattern:                      # a measured pattern in place of the aperture
    path: null                  # a file or a folder under inputs/
    cluster: null               # beam numbers, from 1; null: all of them
    min_gain_dbi: 40.0
  weather:
    rain: false
    cloud: false
    rain_log_mean: -2.6
    rain_log_variance: 1.63
    cloud_water_kg_m2: 0.6
    cloud_temperature_k: 273.15

channel_file:                   # your own channels in place of the scenario
  path: null                    # a file, a folder or a pattern under inputs/
  variable: null
  axes: null                    # such as nks or snk; null: the format's default
  imag: null                    # the imaginary parts: a variable, or a path under inputs/
  beams: null                   # of each matrix, where matrices are stacked in one
  users: null
  values: null                  # amplitude, power or db; null: amplitude, unless they look like dB
  conjugate: false
  decimal: null                 # point or comma, for CSV
  encoding: null
  noise_power_w: 1.0            # 1.0: already divided by the noise amplitude
  noise_power_dbw: null         # in place of noise_power_w
  test_fraction: 0.2

link:
  max_power_w: null             # null: 217.27 W for 7 users, in proportion for other counts
  bandwidth_mhz: 500.0
  max_feed_power_w: null        # a number, a list with one a feed, or equal: the budget over the feeds
  modcods: null                 # dvb-s2, dvb-s2x or a CSV file under inputs/; null: Shannon's rates
  roll_off: null                # null: 0.20 for dvb-s2, and 0.05 for other MODCODs
  margin_db: 0.0                # a number, or a list with one a user

cases:                          # demand_mbps: a number, a list with one a user, or a file under inputs/
  zf_250: {precoder: zf, demand_mbps: 250}
  zf_300: {precoder: zf, demand_mbps: 300}
  rzf_250: {precoder: rzf, demand_mbps: 250}
  rzf_300: {precoder: rzf, demand_mbps: 300}

solver:
  margin_mbps: 85.0             # the paper's omega, in Algorithm 3
  work_limit: 100000            # of optimal's search, for one sample

label:
  method: jointopt              # any solver, such as optimal

validation:
  fraction: 0.1                 # of the training set
  max_samples: 10000

mlp:
  seed: 0
  hidden: [128, 64]
  activation: relu
  loss: mse
  learning_rate: 0.002
  weight_decay: 0.0
  batch_size: 256
  epochs: 30

graph:
  seed: 0
  width: 32
  layers: 3
  learning_rate: 0.005
  weight_decay: 0.0
  batch_size: 256
  epochs: 20
  precoders: [zf, rzf, mrt]
  max_demand_mbps: 1400.0

own_models: []                  # your configs in conf/model/, each trained for every case

estimate:                       # what the gateway knows. The three errors are assumptions
  noise_db: -30.0
  floor_db: -15.0
  drift_deg: 3.0
  pairs:                        # your own estimated and actual channels in their place
    path: null                  # the estimates: a file or a folder under inputs/
    actual: null                # the actual channels; or
    lag: null                   # the slots of `path` after which an estimate is used
    actual_variable: null
    actual_imag: null
    variable: null              # from here on, as under channel_file
    axes: null
    imag: null
    beams: null
    users: null
    values: null
    conjugate: false
    decimal: null
    encoding: null
    noise_power_w: 1.0
    noise_power_dbw: null
    test_fraction: 0.2

margin:
  seed: 0
  width: 32
  layers: 2
  learning_rate: 0.01
  weight_decay: 0.0
  batch_size: 128
  epochs: 10
  ideal_precoders: [rzf]        # it also learns these, with Shannon's rates and no feed limit
  max_demand_mbps: 900.0

estimator:                      # the network on what least squares leaves
  seed: 0
  width: 64
  layers: 2
  learning_rate: 0.01
  weight_decay: 0.0
  batch_size: 512
  epochs: 12
  margin_weight: 1.0            # the most of each user's learned margin to apply; 0 only restores the channel

real_link:
  precoder: joint
  max_feed_power_w: equal
  modcods: dvb-s2x
  demand_mbps: 400
  miss_rate: 0.01
  method: optimal               # or greedy
  headrooms_db:                 # tried for the margin network
    [0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 2.75, 3, 3.25, 3.5, 3.75, 4]
  calibration_fraction: 0.15    # of the training pairs
  max_samples: null             # of each split; null: 25,000 for 7 users, fewer for more
  detail_samples: 2000          # for tuning and for the curves
  demands_mbps: [200, 400, 600, 800]
  miss_rates: [0.003, 0.01, 0.03, 0.1]

schedule:                       # many users in each beam, who take turns
  users_per_beam: 100           # drawn from the training set's channels
  load_per_beam_mbps: 750.0     # the users' demands, in all, over the beams
  demand_spread: 0.5            # sigma of the lognormal demands; 0: all equal
  hot_ratio: 8.0                # users in the busiest beam over the quietest; 1: only even beams
  drops: 4                      # independent draws of the users, for the intervals
  terminals:                    # your own list in place of the five settings above
    path: null                  # a file, a folder or a pattern under inputs/
    columns: null               # from here on, as the flags of `beamshare schedule`
    sheet: null
    variable: null
    decimal: null
    encoding: null
  load_factors: [0.6, 0.8, 1.0, 1.3, 1.6]   # multiples of every demand, for the curves
  slots: null                   # null: enough for each user to have several turns
  max_feed_power_w: equal
  modcods: dvb-s2x
  margin_db: 0.0

sweep:
  seed: 0
  trials: 8
  workers: 2
  launcher: joblib              # a name in conf/launcher/. This and `storage` rerun only `check`
  storage: null                 # a shared Optuna storage's URL; null: SQLite in mlruns/

weather_study:
  precoders: [zf, rzf]
  demand_mbps: 250

study:
  precoders: [zf, rzf]
  demands_mbps: [200, 300, 400, 500, 600, 700, 800, 900, 1000, 1100, 1200]
  snapshot_demand_mbps: 500
  congested_demand_mbps: 800    # for the Pareto front and Algorithm 1's convergence
  rate_weights: [0.0, 0.001, 0.003, 0.01, 0.03, 1.0]   # the paper's mu_1; mu_2 is the rest
  detail_samples: 2000          # for distributions, the Pareto front and the convergence

scaling:
  beams: [7, 19, 37, 61]
  centre_lat_deg: 20.0
  demand_mbps: 500
  samples: 200

timing:
  calls: 200
  batch_samples: 2000

# The settings below change how the work is done, not its results, so they rerun only `check`.
trainer:
  accelerator: cpu
  devices: 1
  strategy: auto
  memory_share: 0.25            # a larger training set is read from disk

engine:
  name: inprocess               # or dask
  scheduler: null               # dask: an existing scheduler's address; null starts a local cluster
  workers: 2
  chunk_samples: 10000
  wait_s: 30.0                  # dask: how long the scheduler may be silent or have no workers
