"""What each well-known solver promises, from its own source, with the settings in force."""

from collections.abc import Callable
from typing import Any

from ..judging.promise import Allowance, StoppingTest

# An active-set method meets these conditions by construction, and states no tolerance for them.
_ROUNDING = Allowance(1e-9, 1e-9)
_UNSTATED = Allowance(1e-6, 1e-6)


def _quadprog(_: Any) -> StoppingTest:
    return StoppingTest("quadprog's own", _ROUNDING, _ROUNDING, _ROUNDING)


def _daqp(settings: Any) -> StoppingTest:
    primal = Allowance(settings["primal_tol"], _ROUNDING.relative)
    unstated = Allowance(*[max(settings["primal_tol"], _UNSTATED.absolute)] * 2)
    return StoppingTest("DAQP's own", primal, unstated, unstated)


def _osqp(settings: Any) -> StoppingTest:
    each = Allowance(settings.eps_abs, settings.eps_rel)
    gap = each if getattr(settings, "check_dualgap", False) else None
    return StoppingTest("OSQP's own", each, each, gap, settings.eps_prim_inf, settings.eps_dual_inf)


def _piqp(settings: Any) -> StoppingTest:
    each = Allowance(max(settings.eps_abs, settings.eps_rel), settings.eps_rel)
    share = settings.eps_duality_gap_rel
    gap = Allowance(max(settings.eps_duality_gap_abs, share), share)
    checked = gap if settings.check_duality_gap else None
    certificates = settings.eps_primal_inf, settings.eps_dual_inf
    return StoppingTest("PIQP's own", each, each, checked, *certificates, terms="limits")


def _proxqp(settings: Any) -> StoppingTest:
    each = Allowance(settings.eps_abs, settings.eps_rel)
    gap = Allowance(settings.eps_duality_gap_abs, settings.eps_duality_gap_rel)
    checked = gap if settings.check_duality_gap else None
    certificates = settings.eps_primal_inf, settings.eps_dual_inf
    # It does not test the signs, and leaves wrong ones of about the size of its tolerance.
    return StoppingTest("ProxQP's own", each, each, checked, *certificates, signs=10)


def _clarabel(settings: Any) -> StoppingTest:
    each = Allowance(settings.tol_feas, settings.tol_feas)
    gap = Allowance(max(settings.tol_gap_abs, settings.tol_gap_rel), settings.tol_gap_rel)
    # Its test of a certificate uses a scale that it does not report, so its looser test counts.
    share = max(settings.tol_infeas_rel, settings.reduced_tol_infeas_rel)
    return StoppingTest("Clarabel's own", each, each, gap, share, share, terms="norms")


def _scs(settings: Any) -> StoppingTest:
    each, share = Allowance(settings["eps_abs"], settings["eps_rel"]), settings["eps_infeas"]
    return StoppingTest("SCS's own", each, each, each, share, share, terms="limits")


def _highs(settings: Any) -> StoppingTest:
    primal = Allowance(settings.primal_feasibility_tolerance, _ROUNDING.relative)
    dual = Allowance(settings.dual_feasibility_tolerance, _ROUNDING.relative)
    gap = Allowance(*[max(primal.absolute, dual.absolute, _UNSTATED.absolute)] * 2)
    shift, certificates = settings.qp_regularization_value, (dual.absolute, primal.absolute)
    return StoppingTest("HiGHS's own", primal, dual, gap, *certificates, regularisation=shift)


STOPPING_TESTS: dict[str, Callable[[Any], StoppingTest]] = {
    "quadprog": _quadprog,
    "daqp": _daqp,
    "osqp": _osqp,
    "piqp": _piqp,
    "proxqp": _proxqp,
    "clarabel": _clarabel,
    "scs": _scs,
    "highs": _highs,
}
