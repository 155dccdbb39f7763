"""The study of imperfect CSI: one slot on a real link, planned on an estimate."""

STAGES = ("pairs", "real_link")
SMALL = {
    "margin": {"batch_size": 64, "epochs": 2},
    "estimator": {"batch_size": 128, "epochs": 3},
    "real_link": {
        "method": "greedy",
        "headrooms_db": [1.0],
        "calibration_fraction": 0.25,
        "detail_samples": 100,
        "demands_mbps": [400, 600],
        "miss_rates": [0.01, 0.1],
    },
}
