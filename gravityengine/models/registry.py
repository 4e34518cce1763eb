"""Each model's class, imported only when a scenario asks for it."""

import pkgutil

from gravityengine.models.interface import Model
from gravityengine.scenario.model import ModelSection, Solver

MODELS = {
    "universal": "gravityengine.models.universal:UniversalModel",
    "armington": "gravityengine.models.armington:ArmingtonModel",
    "krugman": "gravityengine.models.krugman.model:KrugmanModel",
    "translog": "gravityengine.models.translog.model:TranslogModel",
    "multisector": "gravityengine.models.multisector.model:MultisectorModel",
}


def build_model(config: ModelSection, solver: Solver) -> Model:
    return pkgutil.resolve_name(MODELS[config.type])(config, solver)
