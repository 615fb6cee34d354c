import numpy as np

from tests.counting import untidy_points


def untidy_records():
    """Untidy points with the columns of Darwin Core. The multipoints are records of absence."""
    layer, rng = untidy_points(), np.random.default_rng(2)
    layer["occurrenceStatus"] = rng.choice(["PRESENT", "absent"], 600, p=[0.8, 0.2])
    layer["individualCount"] = rng.integers(0, 9, 600).astype(float)
    layer["coordinateUncertaintyInMeters"] = rng.choice([10, 250, np.nan], 600)
    layer.loc[[50, 450], "occurrenceStatus"] = "ABSENT"
    layer.loc[[12, 20, 300], "occurrenceStatus"] = "PRESENT"
    layer.loc[20, "individualCount"] = 999
    return layer
