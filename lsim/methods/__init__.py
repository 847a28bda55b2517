"""Estimation and the classic models. Lengths are millimetres and weights grams."""

from lsim.methods.abundance import (
    change_in_ratio,
    index_regression,
    partial_count,
    petersen,
    schnabel,
    triple_catch,
    virtual_population,
)
from lsim.methods.age_key import age_length_key
from lsim.methods.allometry import fit_fecundity, fit_weight
from lsim.methods.catch_curve import fit_catch_curve, fit_length_catch_curve
from lsim.methods.cohorts import vpa
from lsim.methods.depletion import leslie, removal
from lsim.methods.estimates import Estimates
from lsim.methods.growth import fit_growth
from lsim.methods.history import problem_from_vpa
from lsim.methods.life_history import LifeHistory
from lsim.methods.maturity import fit_maturity
from lsim.methods.mortality import convert_mortality, natural_mortality, tag_exploitation
from lsim.methods.per_recruit import slot_yield, yield_per_recruit
from lsim.methods.pool import dynamic_pool
from lsim.methods.sizes import size_structure
from lsim.methods.starter import new_problem
from lsim.methods.stock_recruit import fit_recruitment
from lsim.methods.surplus import fit_surplus
from lsim.methods.textbook_yield import beverton_holt_yield, botsford_yield
from lsim.methods.year_classes import recruit_series

__all__ = [
    "Estimates",
    "LifeHistory",
    "age_length_key",
    "beverton_holt_yield",
    "botsford_yield",
    "change_in_ratio",
    "convert_mortality",
    "dynamic_pool",
    "fit_catch_curve",
    "fit_fecundity",
    "fit_growth",
    "fit_length_catch_curve",
    "fit_maturity",
    "fit_recruitment",
    "fit_surplus",
    "fit_weight",
    "index_regression",
    "leslie",
    "natural_mortality",
    "new_problem",
    "partial_count",
    "petersen",
    "problem_from_vpa",
    "recruit_series",
    "removal",
    "schnabel",
    "size_structure",
    "slot_yield",
    "tag_exploitation",
    "triple_catch",
    "virtual_population",
    "vpa",
    "yield_per_recruit",
]
