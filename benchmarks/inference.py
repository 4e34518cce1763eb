"""The bias correction and the RESET test, beside the fit that they follow, in processor time."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.linalg.lapack import dpotrf, dpotri

from benchmarks.estimation import THREE_WAY, real_panel, simulated_panel
from benchmarks.measuring import Row, best_times
from gravityengine.data.datasets.downloads import fetch
from gravityengine.data.datasets.registry import DATASETS
from gravityengine.data.tables.sources import TableStore
from gravityengine.engine.case.stages import Memo, Stages
from gravityengine.estimation.inference.bias.coefficients import coefficient_bias
from gravityengine.estimation.inference.bias.errors import corrected_covariance
from gravityengine.estimation.inference.bias.layout import layout_of
from gravityengine.estimation.inference.reset import reset_p_value
from gravityengine.study.scenario import Scenario


def beside_the_fit(name, frame, costs, work, target, repeats, floor=None):
    """The fit is PPML with its standard errors, from the table in memory.

    `floor` prepares the part of the work that is bare linear algebra, to show what limits it.
    """
    flows = {"frame": frame, "columns": {"value": "trade"}}

    def fit():
        scenario = Scenario.model_validate({"data": {"flows": flows}, "costs": THREE_WAY | costs})
        regression = Stages(scenario, Memo(TableStore())).estimates.regression
        assert regression.covariance.matrix.size
        return regression

    regression = fit()
    works = [lambda: work(regression), fit, *([floor(regression)] if floor else [])]
    ours, the_fit, *bare = best_times(*works, repeats=repeats, clock=time.process_time)
    row = Row.at_most(name, "the fit", ours, the_fit, target)
    if bare and not row.is_met:
        return replace(row, measured=f"{row.measured}; the bare algebra, {bare[0] / the_fit:.1f}×")
    return row


def dense_algebra(regression):
    """One inverse with a row for each region and year. Symmetric effects need two, and products.

    Eliminating the exporters takes another 9 × regions × side² operations. Here they are one
    product, at the processor's full speed.
    """
    layout = layout_of(regression.design, regression.screened.is_used)
    regions, _, years = layout.shape
    side = regions * (years if layout.pair_effects == "symmetric" else years - 1)
    matrix = np.asfortranarray(np.eye(side) + 1 / side)
    narrow = matrix[:, : 9 * regions // 2]

    def work():
        matrix[:, -narrow.shape[1] :] @ narrow.T
        inverse, _ = dpotri(dpotrf(matrix, clean=False)[0], overwrite_c=True)
        if layout.pair_effects == "symmetric":
            dpotri(dpotrf(matrix, clean=False)[0], overwrite_c=True)
            product = inverse @ matrix
            product @ product.T

    return work


def correct(regression):
    layout = layout_of(regression.design, regression.screened.is_used)
    coefficient_bias(layout, regression.influence)
    corrected_covariance(layout, regression.influence, regression.clusters)


def rows():
    real = real_panel()
    million = simulated_panel(218)
    directed = {"fixed_effects": ["exporter_year", "importer_year", "pair"], "cluster": "pair"}
    fourth = {"years": list(range(1986, 2007, 4))}
    example = pd.read_stata(fetch(DATASETS["ppml_fe_bias"].files[0]))
    example = example[example["category"] == "MANUF"].rename(
        columns={"isoexp": "exporter", "isoimp": "importer", "fta": "RTA"}
    )
    for name, frame, costs, repeats in (
        ("the example of `ppml_fe_bias`, `pair`", example, directed, 3),
        ("69 countries in 6 years, `pair`", real, directed | fourth, 3),
        ("69 countries in 6 years, `symmetric_pair`", real, fourth, 3),
        ("69 countries in 21 years, `pair`", real, directed, 5),
        ("69 countries in 21 years, `symmetric_pair`", real, {}, 4),
        ("218 simulated regions in 21 years, `pair`", million, directed, 1),
    ):
        title = f"Bias correction, {name}"
        yield beside_the_fit(title, frame, costs, correct, 3, repeats, dense_algebra)
    yield beside_the_fit("RESET, simulated panel of 998,004 rows", million, {}, reset_p_value, 1, 1)
