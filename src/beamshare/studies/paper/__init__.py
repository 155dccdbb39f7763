"""The paper's study: one slot on an ideal link."""

STAGES = ("scaling", "evaluate")
SMALL = {
    "weather_study": {"precoders": ["rzf"]},
    "study": {"precoders": ["rzf"], "demands_mbps": [300, 600, 900, 1200], "detail_samples": 100},
    "scaling": {"beams": [7, 19], "samples": 20},
}
