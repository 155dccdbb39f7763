data:
  seed: 0
  train_samples: 10
  test_samples: 2
scenario:
  beams: 7
  users: null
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
    centre_lat_deg: 48.0
    centre_lon_deg: 10.0
    spacing_beamwidths: 1.185
    drop_radius_spacings: 0.607
  pattern:
    path: null
    cluster: null
    min_gain_dbi: 40.0
  weather:
    rain: false
    cloud: false
    rain_log_mean: -2.6
    rain_log_variance: 1.63
    cloud_water_kg_m2: 0.6
    cloud_temperature_k: 273.15
channel_file:
  path: null
  variable: null
  axes: null
  noise_power_w: 1.0
  test_fraction: 0.2
link:
  max_power_w: null
  bandwidth_mhz: 500.0
cases:
  rzf_250:
    precoder: rzf
    demand_mbps: 250
solver:
  margin_mbps: 85.0
  work_limit: 100000
label:
  method: jointopt
validation:
  fraction: 0.1
  max_samples: 10000
mlp:
  seed: 0
  hidden:
  - 8
  activation: relu
  loss: mse
  learning_rate: 0.002
  weight_decay: 0.0
  batch_size: 64
  epochs: 40
graph:
  seed: 0
  width: 4
  layers: 1
  learning_rate: 0.005
  weight_decay: 0.0
  batch_size: 64
  epochs: 40
  precoders:
  - zf
  - rzf
  - mrt
  max_demand_mbps: 1400.0
sweep:
  seed: 0
  trials: 2
  workers: 2
  launcher: joblib
  storage: null
weather_study:
  precoders:
  - rzf
  demand_mbps: 250
study:
  precoders:
  - rzf
  demands_mbps:
  - 300
  - 900
  snapshot_demand_mbps: 500
  congested_demand_mbps: 800
  rate_weights:
  - 0.0
  - 0.001
  - 0.003
  - 0.01
  - 0.03
  - 1.0
  detail_samples: 40
scaling:
  beams:
  - 7
  centre_lat_deg: 20.0
  demand_mbps: 500
  samples: 6
timing:
  calls: 3
  batch_samples: 20
trainer:
  accelerator: cpu
  devices: 1
  strategy: auto
  memory_share: 0.25
engine:
  name: inprocess
  scheduler: null
  workers: 2
  chunk_samples: 10000
