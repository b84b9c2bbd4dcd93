"""`benders.certify` and `benders.check_certificate`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.engine.run import SolverFault
from benders.instances.base import Instance
from benders.instances.files import read_json
from benders.model.certification import CertificateHooks, Certification
from benders.model.kind import kind_of
from benders.model.result import Result, proved_bound
from benders.solving.options import make_settings

EXTRA_SECONDS = 1.5
"""Looking for a certificate takes at most as long as the run, plus this."""


def certify(instance: Instance, result: Result, *, time_limit: float | None = None) -> Certification:
    """Look for a certificate of the result's bound, which `check_certificate` can confirm without any solver.

    Args:
        instance: A test programme.
        result: A result for it. Its bound is the aim, and is not taken on trust.
        time_limit: Seconds to use. By default, those that the run took plus 1.5. Ctrl-C gives the best so far.

    Returns:
        The best certificate found, with what the checker has confirmed. That may be less than the result's bound.

    Raises:
        InputError: If the instance is of a kind that has no certificates, or the result is of another kind.
        SolverFault: If the certificate contradicts a valid plan, which would be a bug.
    """
    kind, hooks = kind_of(instance), certificate_hooks(instance)
    if not isinstance(result, Result) or result.kind != kind.name:
        raise InputError(f"the result must be one of kind {kind.name!r}, from benders.solve or benders.read_result")
    budget = Budget(_seconds(result.seconds + EXTRA_SECONDS if time_limit is None else time_limit))
    found = hooks.find(instance, proved_bound(result) or 0, result.plan, budget)
    complete = result.plan is not None and not getattr(result.plan, "left_out", ())
    if complete and not kind.faults(instance, result.plan):
        cost = kind.cost(instance, result.plan)
        if found.infeasible or (found.bound or 0) > cost * (1 + 1e-12):
            raise SolverFault(f"a certificate rules out a verified plan that costs {cost:.10g}")
    return found


def check_certificate(
    instance: Instance, certificate: str | os.PathLike[str] | Mapping[str, Any], *, time_limit: float = 60
) -> Certification:
    """Work out what a certificate proves about an instance, in exact arithmetic and without any solver.

    Args:
        instance: A test programme, as the user gave it.
        certificate: A certificate's file, or its JSON form.
        time_limit: Seconds after which checking is given up.

    Returns:
        What it proves. If it belongs to another programme, takes too long, or proves less than it claims, the
        `faults` say so.

    Raises:
        InputError: If the file cannot be read or is no certificate, or the instance's kind has no certificates.
    """
    hooks, seconds = certificate_hooks(instance), _seconds(time_limit)
    if not isinstance(certificate, str | os.PathLike):
        return hooks.check(instance, certificate, seconds)
    try:
        return hooks.check(instance, read_json(Path(certificate)), seconds)
    except InputError as error:
        raise InputError(error.mistakes, os.fspath(certificate)) from None


def certificate_hooks(instance: Instance) -> CertificateHooks:
    """The kind's way of finding and checking certificates, or `InputError` if it has none."""
    kind = kind_of(instance)
    if kind.certificates is None:
        raise InputError(f"there are certificates for test programmes only, not for the kind {kind.name!r}")
    return kind.certificates()


def _seconds(time_limit: float) -> float:
    return make_settings(time_limit, 1, 0, 0).time_limit
