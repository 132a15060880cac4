"""Split a program's scenarios into bundles, each of which is one subproblem."""

from dataclasses import dataclass

import numpy as np

from stochsupply.errors import InputError
from stochsupply.methods.clustering import clusters
from stochsupply.methods.hedging.options import HedgingOptions
from stochsupply.program import Indices, Scenarios, Vector


@dataclass(frozen=True)
class Bundles:
    """The program's objective is the weighted sum of the bundles' own, at a common first stage.

    The weights sum to one even where the probabilities do not: the difference goes into each
    bundle's recourse, since the first stage is paid for exactly once.
    """

    scenarios: Scenarios
    members: list[Indices]
    weights: Vector

    @classmethod
    def labelled(cls, scenarios: Scenarios, labels: Indices) -> "Bundles":
        """Bundle by label. Bundles of probability zero are left out, which keeps bounds valid."""
        order = np.argsort(labels, kind="stable")
        members = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
        mass = np.array([scenarios.probabilities[own].sum() for own in members])
        likely = np.flatnonzero(mass)
        return cls(scenarios, [members[at] for at in likely], mass[likely] / mass.sum())

    @classmethod
    def singletons(cls, scenarios: Scenarios) -> "Bundles":
        return cls.labelled(scenarios, np.arange(len(scenarios)))

    def __len__(self) -> int:
        return len(self.members)

    def own(self, bundle: int) -> Scenarios:
        members = self.members[bundle]
        probabilities = self.scenarios.probabilities[members] / self.weights[bundle]
        return self.scenarios.subset(members, probabilities)

    def expected(self, costs: Vector) -> float:
        """The weighted sum of costs or bounds. One infeasible bundle makes it infinite."""
        return np.inf if np.any(costs == np.inf) else float(self.weights @ costs)


def bundled(scenarios: Scenarios, options: HedgingOptions) -> Bundles:
    count = len(scenarios)
    if (parameter := options.bundle_by) is not None:
        if parameter >= (parameters := len(scenarios.outcome(0))):
            raise InputError(
                f"option 'bundle_by' is {parameter}, "
                f"but a scenario has {parameters} random parameters, counted from 0"
            )
        values = [scenarios.outcome(s)[parameter] for s in range(count)]
        return Bundles.labelled(scenarios, np.unique(values, return_inverse=True)[1])
    if options.bundles is None or options.bundles >= count:
        return Bundles.singletons(scenarios)
    if options.bundling == "kmeans":
        return Bundles.labelled(scenarios, clusters(scenarios, options.bundles))
    return Bundles.labelled(scenarios, np.arange(count) * options.bundles // count)
