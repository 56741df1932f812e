"""sonde.h, for ctypes. The header explains every member."""

import os
from ctypes import CDLL, CFUNCTYPE, POINTER, Structure, c_bool, c_char, c_char_p, c_double, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any

Progress = CFUNCTYPE(c_bool, c_void_p, c_char_p, c_double)
Warn = CFUNCTYPE(None, c_void_p, c_char_p)
Doubles, Sizes = POINTER(c_double), POINTER(c_size_t)


def members(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class Error(Structure):
    _fields_ = [("message", c_char * 1024)]


class Level(Structure):
    _fields_ = [("kind", c_int), ("parameter", c_double)]


class Objective(Structure):
    _fields_ = [("kl", c_bool), *members(Level, "deviation receptor_risk data_risk"), ("smoothing", c_double)]


class Samples(Structure):
    _fields_ = [
        *members(c_size_t, "candidate_count receptor_count outer_count inner_count"),
        *members(Doubles, "noise_std outer_observations outer_noise inner_observations inner_predictions"),
        *members(Doubles, "outer_weights inner_weights receptor_weights"),
    ]


class Facts(Structure):
    _fields_ = [
        ("samples", Samples),
        ("outer_predictions", Doubles),
        *members(c_size_t, "parameter_count node_count"),
        *members(Doubles, "modes response map_errors slopes means noise_relative detection_limit bias_std"),
        ("sites", Sizes),
        *members(Doubles, "installed threshold"),
    ]


class Scenarios(Structure):
    _fields_ = [
        *members(c_size_t, "count candidate_count"),
        *members(Sizes, "starts candidates"),
        *members(Doubles, "impacts undetected"),
        ("timed", c_bool),
        *members(Doubles, "exceedances probabilities"),
        ("realizations", Sizes),
    ]


class Options(Structure):
    _fields_ = [("kernel", c_char_p), ("tolerance", c_double)]


class Settings(Structure):
    _fields_ = [
        ("estimator", c_char_p),
        ("scaled", c_bool),
        ("effort", c_double),
        ("seed", c_size_t),
        ("options", Options),
        ("progress", Progress),
        ("warn", Warn),
        ("context", c_void_p),
    ]


class Ess(Structure):
    _fields_ = members(c_double, "min median")


class Answer(Structure):
    _fields_ = [*members(c_double, "value standard_error"), ("ess", Ess), ("estimator", c_char_p)]


class Measurement(Structure):
    _fields_ = [("candidate", c_size_t), ("value", c_double), ("below", c_bool)]


class Outlook(Structure):
    _fields_ = members(c_double, "mean std q05 q50 q95 exceedance")


class Constraint(Structure):
    _fields_ = [("key", c_char_p), ("site", c_size_t), ("value", c_double)]


class PlanOutput(Structure):
    _fields_ = [("counts", Doubles), ("answers", POINTER(Answer))]


class PlanRequest(Structure):
    _fields_ = [
        ("site_count", c_size_t),
        ("site_of", Sizes),
        ("site_names", POINTER(c_char_p)),
        ("constraint_count", c_size_t),
        ("constraints", POINTER(Constraint)),
        ("worst", c_bool),
        *members(PlanOutput, "plan present rounded kl uniform"),
        ("curve_count", c_size_t),
        ("curve_budgets", Doubles),
        ("curve", POINTER(PlanOutput)),
        *members(PlanOutput, "row programme"),
        *members(Doubles, "search_values lower_bounds"),
    ]


class SiteSuffix(Structure):
    _fields_ = [("text", c_char * 32)]


EVERY_SITE = c_size_t(-1).value


def load() -> CDLL:
    path = os.environ.get("SONDE_LIBRARY") or str(Path(__file__).with_name("libsonde.so"))
    try:
        found = CDLL(path)
    except OSError as error:
        raise ImportError(f"Sonde's library did not load ({error}); install the package on this machine") from error
    inquiry, inquiries, error_out = c_void_p, POINTER(c_void_p), POINTER(Error)
    objective, settings, answers, outlooks = POINTER(Objective), POINTER(Settings), POINTER(Answer), POINTER(Outlook)
    fallible: dict[str, list[Any]] = {
        "objective_parse": [c_char_p, objective],
        "inquiry_create": [POINTER(Facts), inquiries],
        "inquiry_create_scenarios": [POINTER(Scenarios), inquiries],
        "inquiry_set_realizations": [inquiry, Sizes, Sizes],
        "inquiry_evaluate": [inquiry, objective, settings, Doubles, answers],
        "inquiry_optimize": [inquiry, objective, settings, Doubles, answers],
        "inquiry_plan_request": [inquiries, c_size_t, objective, POINTER(PlanRequest), settings],
        "sites_split": [c_size_t, c_size_t, Sizes, Doubles, Sizes, POINTER(SiteSuffix), Sizes],
        "inquiry_condition": [inquiry, POINTER(Measurement), c_size_t, settings, outlooks, outlooks, Doubles],
    }
    for name, kinds in fallible.items():
        getattr(found, f"sonde_{name}").argtypes = [*kinds, error_out]
    found.sonde_inquiry_destroy.argtypes = [inquiries]
    found.sonde_runs_split.argtypes = [c_size_t, c_size_t, c_size_t, c_size_t, POINTER(c_bool), Doubles]
    found.sonde_inquiry_destroy.restype = found.sonde_runs_split.restype = None
    return found


library = load()
