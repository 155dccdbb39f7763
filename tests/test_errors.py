import pickle
import warnings

from beamshare.errors import ConditionsWarning, InputWarning, gathered_warnings, warn


def test_warnings_are_merged_and_dropped_by_kind_and_not_by_text():
    with gathered_warnings("blocked") as found:
        warn("slots", "9 slots are too few", 1)
        warn("slots", "12 slots are too few", 1)
        warn("model", "9 slots are too few for this model", 1, ConditionsWarning)
        warn("blocked", "any words", 1)
        warn("noise", None, 1)
        for text in ("another library's", "another library's", "another library's second"):
            warnings.warn(text, InputWarning, stacklevel=1)
    assert [(type(one), one.kind) for one in pickle.loads(pickle.dumps(found))] == [
        (InputWarning, "slots"),
        (ConditionsWarning, "model"),
        (InputWarning, ""),
        (InputWarning, ""),
    ]
