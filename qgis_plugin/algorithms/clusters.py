from typing import Any

import geodispersion as gd
from geodispersion.progress import Progress

from ..framework.algorithm import Algorithm
from ..framework.outputs import PVALUE, REPORTS, number
from ..framework.parameters import Features, Given
from ..shared import districts


class Clusters(Algorithm):
    """Finds groups of neighbouring districts with more cases than their population explains.

    <b>When to use it.</b> When you have cases and people for each district, and no place in
    mind beforehand. Circles of every size are tried around every district (Kulldorff's scan).

    <b>Reading the result.</b> Red clusters have a p-value of 0.05 or less, which allows for the
    search. Grey ones could be chance. A cluster's edge is rough, and an excess is not a cause.
    """

    title = "Scan for clusters"
    keywords = "Kulldorff, scan, hot spot, disease, health, cases, district"
    inputs = (Features("INPUT", "Districts", holds="polygons"), *districts.FIGURES, *districts.RARE)
    outputs = (
        districts.cluster_layer("OUTPUT"),
        districts.district_layer("DISTRICTS"),
        *REPORTS,
        number("STATISTIC", "Log likelihood ratio of the most likely cluster"),
        PVALUE,
    )

    @staticmethod
    def compute(given: Given, progress: Progress) -> Any:
        return gd.scan_clusters(given["INPUT"], progress=progress, **districts.arguments(given))
