"""Every station predicted without its own record.

Whatever a method estimates or chooses is found again in each fold, from the other stations only.
That includes the weights of `auto` and the size of the interval.
"""

from collections.abc import Mapping

import numpy as np

from python_models.arrays import FloatArray, IntArray
from python_models.atlas.climate import Estimate
from python_models.atlas.interval import IntervalModel
from python_models.atlas.network import TERRAINS, Network
from python_models.atlas.traits import TraitModel
from python_models.interpolation.blend import Choice
from python_models.interpolation.interface import Interpolator
from python_models.validation.folds import Progress, block_folds, no_progress, tuning_folds


def leave_one_out(
    network: Network,
    methods: Mapping[Choice, Interpolator],
    progress: Progress = no_progress,
    with_interval: bool = False,
) -> dict[Choice, tuple[Estimate, ...]]:
    """For each method, an estimate per terrain. A station with no map cell is NaN for `cell`."""
    results = {choice: tuple(_blank(network) for _ in TERRAINS) for choice in methods}
    folds = tuning_folds(network.site)
    for done, rows in enumerate(folds, 1):
        training = network.without(rows)
        trait_model = TraitModel.tuned(training)
        traits = trait_model.fit(network) if trait_model else None
        for choice, method in methods.items():
            tuned = method.tuned(training.site, training.mean_ms)
            lines = tuned.left_out(network.site, network.mean_ms, rows, network.views)
            lines[TERRAINS.index("cell"), ~network.has_cell[rows]] = np.nan
            for estimate, mean_ms in zip(results[choice], lines, strict=True):
                _store(estimate, rows, mean_ms, traits.left_out(rows, mean_ms) if traits else {})
            if with_interval:
                interval = IntervalModel.tuned(training, tuned.predictor_names(training.site))
                interval = interval.calibrated(training, tuned)
                surface = interval.fit(network)
                for terrain, view in enumerate(network.views):
                    half_width = interval.half_width(
                        surface.left_out_deviation(rows, view), terrain
                    )
                    results[choice][terrain].half_width[rows] = half_width
        progress(done, len(folds))
    return results


def leave_blocks_out(
    network: Network, methods: Mapping[Choice, Interpolator], progress: Progress = no_progress
) -> dict[Choice, Estimate]:
    """Each site predicted with its whole part of the region left out. Empty for few stations."""
    folds = block_folds(network.site)
    results = {choice: _blank(network) for choice in methods} if folds else {}
    for done, rows in enumerate(folds, 1):
        training, targets = network.without(rows), network.site.take(rows)
        trait_model = TraitModel.tuned(training)
        traits = trait_model.fit(training) if trait_model else None
        for choice, method in methods.items():
            mean_ms = method.fit(training.site, training.mean_ms).predict(targets)
            _store(
                results[choice], rows, mean_ms, traits.predict(targets, mean_ms) if traits else {}
            )
        progress(done, len(folds))
    return results


def _blank(network: Network) -> Estimate:
    def unknown() -> FloatArray:
        return np.full(len(network), np.nan)

    return Estimate(unknown(), unknown(), unknown(), {name: unknown() for name in network.traits})


def _store(
    estimate: Estimate, rows: IntArray, mean_ms: FloatArray, traits: Mapping[str, FloatArray]
) -> None:
    estimate.mean_ms[rows] = mean_ms
    for name, values in traits.items():
        estimate.traits[name][rows] = values
