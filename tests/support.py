"""Small asymmetric economies, and ways to run them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import gravityengine
from gravityengine.cli.app import app

ROOT = Path(__file__).parent.parent

FLOWS_CSV = """\
exporter,importer,value,km
ARG,ARG,90,10
ARG,BRA,8,200
ARG,CHL,3,100
BRA,ARG,6,200
BRA,BRA,300,20
BRA,CHL,7,300
CHL,ARG,4,100
CHL,BRA,5,300
CHL,CHL,40,5
"""
SCENARIO = """\
data:
  flows: {path: flows.csv}
model: {type: universal, trade_elasticity: 4}
shocks:
  - {trade_cost: 0.9, from: ARG, to: BRA}
"""


def write_scenario(folder, text=SCENARIO, flows=FLOWS_CSV, name="s.yaml"):
    (folder / "flows.csv").write_text(flows, encoding="utf-8")
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def random_flows(size=6, seed=0, orders_of_magnitude=1.5):
    """Return unbalanced flows [exporter, importer], with home shares near three quarters."""
    random = np.random.default_rng(seed)
    mass = random.permutation(10 ** np.linspace(0, orders_of_magnitude, size))
    flows = 0.4 * np.outer(mass, mass) / mass.sum() * random.lognormal(0, 0.4, (size, size))
    np.fill_diagonal(flows, mass * random.uniform(0.8, 1.6, size))
    return flows


def labels_for(size):
    return [f"R{position:0{len(str(size - 1))}d}" for position in range(size)]


def long_table(flows, labels=None, **columns):
    labels = labels or labels_for(len(flows))
    index = pd.MultiIndex.from_product([labels, labels], names=["exporter", "importer"])
    values = {name: np.ravel(matrix) for name, matrix in {"value": flows, **columns}.items()}
    return pd.DataFrame(values, index).reset_index()


def solve(flows, shocks=(), solver=None, data=None, costs=None, **model):
    """Run the universal model, unless `model` names another, on a matrix or a long table."""
    frame = flows if isinstance(flows, pd.DataFrame) else long_table(flows)
    return gravityengine.run(
        {
            "data": {"flows": {"frame": frame}, **(data or {})},
            "model": model
            if "type" in model
            else {"type": "universal", "trade_elasticity": 4, **model},
            "costs": costs,
            "solver": solver or {},
            "shocks": shocks,
        }
    )


def change(results, name):
    """Return a `_pct` variable as new over old."""
    return 1 + results[f"{name}_pct"].to_numpy() / 100


def refusal(source, error=gravityengine.InputError, **options):
    with pytest.raises(error) as caught:
        gravityengine.run(source, **options)
    return str(caught.value)


def command(*arguments):
    """Run the command line in this process. Return its status and all that it printed."""
    result = CliRunner().invoke(app, [str(argument) for argument in arguments])
    if isinstance(result.exception, gravityengine.GravityEngineError):
        return result.exception.exit_status, result.output + str(result.exception)
    assert result.exception is None or isinstance(result.exception, SystemExit), result.exception
    return result.exit_code, result.output


def random_panel(size=9, years=4, seed=0, zeros=0.08, absent=0.0):
    """Return simulated flows with covariates x (varies by pair and year), km and deal."""
    random = np.random.default_rng(seed)
    km, pair = random.uniform(1, 9, (size, size)), random.normal(0, 0.3, (size, size))
    signed = random.integers(0, years + 3, (size, size))
    tables = []
    for year in range(years):
        x, border = random.normal(size=(size, size)), 1 - np.eye(size)
        deal = border * (np.minimum(signed, signed.T) <= year)
        sizes = random.normal(3, 1, (size, 1)) + random.normal(0, 1, size)
        flows = np.exp(sizes + pair + 0.3 * x + 0.5 * deal - np.log(km) - 2 * border)
        flows *= random.gamma(8, 1 / 8, x.shape) * (random.uniform(size=x.shape) > zeros * border)
        weight = random.uniform(0.5, 2, x.shape)
        tables.append(long_table(flows, x=x, km=km, deal=deal, w=weight).assign(year=2000 + year))
    return pd.concat(tables).sample(frac=1 - absent, random_state=seed, ignore_index=True)


def estimate(frame, covariates, data=None, **costs):
    data = {"flows": {"frame": frame}, **(data or {})}
    return gravityengine.run(
        {"data": data, "costs": {"years": "all", "covariates": covariates, **costs}}
    )


def published(name):
    return pd.read_csv(ROOT / "tests/replications/published" / f"{name}.csv")
