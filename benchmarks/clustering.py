"""The typical days of `opf_core.series.typical` against those that tsam clusters. Needs `pip install tsam`."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.measuring import Row
from benchmarks.preview import ieee33_study
from opf_core.analyses.preview import PREVIEW_DAYS, on_typical_days
from opf_core.economics.appraisal import Appraisal, appraise
from opf_core.economics.cash_flows import discount_factors
from opf_core.feeder import Feeder, load_feeder
from opf_core.opf.solve import operate
from opf_core.series.horizon import Horizon
from opf_core.study import BASELINE, Study

# tsam's clustering method, and how it represents a cluster.
_VARIANTS = (("hierarchical", "medoid"), ("hierarchical", "distribution"), ("kmeans", "mean"))


def against_tsam() -> Iterator[Row]:
    """The NPV's error as a share of the present value of the benefit, with the first year standing for all."""
    study = ieee33_study()
    whole = load_feeder(study)
    choices = {"Feederplan's own": on_typical_days} | {
        f"tsam's ({method}, {representation})": partial(_on_clustered_days, method, representation)
        for method, representation in _VARIANTS
    }
    few_days = {name: choose(whole) for name, choose in choices.items()}
    exact = _appraisals(study, whole)
    benefits = [each.cash_flows["benefit"].to_numpy() @ discount_factors(study.economics) for each in exact]
    for name, feeder in few_days.items():
        npvs = np.array([each.npv for each in _appraisals(study, feeder)])
        errors = np.abs((npvs - [each.npv for each in exact]) / benefits)
        yield Row(
            f"NPV error of {len(exact)} plans on IEEE 33, on {len(feeder.profiles.horizon) // 24} typical days: {name}",
            f"mean {100 * errors.mean():.1f} %, worst {100 * errors.max():.1f} %",
        )


def _appraisals(study: Study, feeder: Feeder) -> list[Appraisal]:
    method = study.method.replace(bound="never")
    baseline = operate(feeder, BASELINE, method)
    return [appraise(feeder, baseline, operate(feeder, plan, method), study.economics) for plan in study.plan]


def _on_clustered_days(method: str, representation: str, feeder: Feeder) -> Feeder:
    """As many days as the preview has, the extreme ones among them. tsam rescales each series to keep its mean."""
    import tsam

    profiles = feeder.profiles
    shapes = pd.DataFrame(profiles.shapes, profiles.horizon.times).add_prefix("shape ")
    series = shapes.assign(pv=profiles.pv_pu, price=profiles.price_per_mwh)
    extremes = tsam.ExtremeConfig(max_value=["shape 0", "pv", "price"], min_value=["price"])
    cluster = tsam.ClusterConfig(method=method, representation=representation)
    # Several extremes may fall on one day, so the number of clusters that gives enough days is found by trial.
    fewest = PREVIEW_DAYS - len(extremes.max_value) - len(extremes.min_value)
    trials = (tsam.aggregate(series, count, cluster=cluster, extremes=extremes) for count in itertools.count(fewest))
    found = next(trial for trial in trials if trial.n_clusters >= PREVIEW_DAYS)

    _, first_days, members = np.unique(found.cluster_assignments, return_index=True, return_counts=True)
    steps = (24 * first_days[:, None] + np.arange(24)).ravel()
    previous = np.roll(np.arange(len(steps)).reshape(-1, 24), 1, axis=1).ravel()
    horizon = Horizon(profiles.horizon.times[steps], 1.0, np.repeat(members, 24).astype(float), previous)
    days = found.cluster_representatives.sort_index()
    profiles = replace(
        profiles.at(steps, horizon),
        shapes=days[shapes.columns].to_numpy(),
        pv_pu=days["pv"].to_numpy(),
        price_per_mwh=days["price"].to_numpy(),
    )
    return replace(feeder, profiles=profiles)
