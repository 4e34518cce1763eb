"""A simulated multi-sector world, and a slow, independent solver for it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import gravityengine
from tests.support import labels_for, random_flows


def long(labels, **columns):
    index = pd.MultiIndex.from_product(list(labels.values()), names=list(labels))
    return pd.DataFrame({name: np.ravel(x) for name, x in columns.items()}, index).reset_index()


@dataclass
class World:
    """Flows and tariffs are [sector, exporter, importer]; inputs are [region, input, sector]."""

    flows: np.ndarray
    tariffs: np.ndarray
    inputs: np.ndarray
    theta: np.ndarray

    @classmethod
    def random(cls, sectors=3, regions=5, seed=0):
        random = np.random.default_rng(seed)
        flows = random_flows(regions, seed, 1) * random.lognormal(
            0, 0.3, (sectors, regions, regions)
        )
        tariffs = random.uniform(0, 0.2, flows.shape) * ~np.eye(regions, dtype=bool)
        inputs = random.uniform(0.1, 0.6, (regions, sectors, sectors)) / sectors
        return cls(
            flows, tariffs, inputs * flows.sum(axis=2).T[:, None], random.uniform(2, 9, sectors)
        )

    @property
    def value_added(self):
        return self.flows.sum(axis=2) - self.inputs.sum(axis=1).T

    @property
    def final_use(self):
        return (self.flows * (1 + self.tariffs)).sum(axis=1) - self.inputs.sum(axis=2).T

    def tables(self):
        sectors, regions = [f"S{s}" for s in range(len(self.flows))], labels_for(len(self.inputs))
        cells = {"sector": sectors, "region": regions}
        pairs = {"sector": sectors, "exporter": regions, "importer": regions}
        return {
            "flows": long(pairs, value=self.flows, tariff=self.tariffs),
            "intermediate_use": long(
                {"region": regions, "input": sectors, "sector": sectors}, value=self.inputs
            ),
            "value_added": long(cells, value=self.value_added),
            "final_use": long(cells, value=self.final_use),
            "sectors": pd.DataFrame({"sector": sectors, "trade_elasticity": self.theta}),
        }


def scenario(tables, shocks=(), data=None, **model):
    tables = tables.tables() if isinstance(tables, World) else tables
    return {
        "data": {**{name: {"frame": frame} for name, frame in tables.items()}, **(data or {})},
        "model": {"type": "multisector", **model},
        "shocks": list(shocks),
    }


def run(tables, shocks=(), data=None, **model):
    return gravityengine.run(scenario(tables, shocks, data, **model))


def solve_in_levels(world, tariffs, cost=1.0, productivity=1.0, labor=1.0):
    """Return wages, price indices and real spending a head, by SciPy on the stacked equations."""
    from scipy.optimize import fsolve

    sales, gross = world.flows.sum(axis=2), world.flows * (1 + world.tariffs)
    beta, gamma = world.value_added / sales, world.inputs / sales.T[:, None]
    income, old_spending = world.value_added.sum(axis=0), world.final_use.sum(axis=0)
    alpha, theta = world.final_use / old_spending, world.theta[:, None, None]
    deficit = world.flows.sum(axis=(0, 1)) - world.flows.sum(axis=(0, 2))
    kappa = cost * (1 + tariffs) / (1 + world.tariffs)

    def state(x):
        wage, price, spent = np.split(np.exp(x).reshape(-1, len(income)), [1, len(beta) + 1])
        unit_cost = (wage / productivity) ** beta * np.exp(
            np.einsum("nkj,kn->jn", gamma, np.log(price))
        )
        shares = (
            gross
            / gross.sum(axis=1, keepdims=True)
            * (kappa * unit_cost[:, :, None] / price[:, None]) ** -theta
        )
        flows = shares * (spent * gross.sum(axis=1))[:, None] / (1 + tariffs)
        spending = wage[0] * labor * income + deficit + (flows * tariffs).sum(axis=(0, 1))
        demand = np.einsum("njk,kn->jn", gamma, flows.sum(axis=2)) + alpha * spending
        labor_gap = (beta * flows.sum(axis=2)).sum(axis=0) / (wage[0] * labor * income) - 1
        labor_gap[0] = wage[0] @ (labor * income) / income.sum() - 1
        gaps = [labor_gap, shares.sum(axis=1) - 1, demand / (spent * gross.sum(axis=1)) - 1]
        index = (price**alpha).prod(axis=0)
        return (
            np.concatenate([np.ravel(gap) for gap in gaps]),
            wage[0],
            index,
            spending / old_spending / index / labor,
        )

    gaps, *found = state(
        fsolve(lambda x: state(x)[0], np.zeros(2 * beta.size + len(income)), xtol=1e-12)
    )
    assert abs(gaps).max() < 1e-10
    return found
