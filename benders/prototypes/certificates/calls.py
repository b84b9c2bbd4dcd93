"""Certificates of test programmes, as `Kind` offers them."""

from collections.abc import Mapping
from contextlib import suppress

from benders.checker.check import Checked, Refusal, check
from benders.checker.format import Certificate
from benders.core.budget import Budget
from benders.core.errors import Fault, InputError
from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.plan import Plan
from benders.model.certification import CertificateHooks, Certification
from benders.model.result import tidy
from benders.prototypes.certificates.words import reasons


def _find(instance: Instance, bound: float, plan: Plan | None, budget: Budget) -> Certification:
    from benders.prototypes.certificates.finding import CertificateFinder

    finder = CertificateFinder(instance, budget)
    with suppress(KeyboardInterrupt):
        finder.find(bound, None if plan is None else len(plan.new_prototypes))
    return _certification(instance, *finder.best)


def _check(instance: Instance, data: object, time_limit: float) -> Certification:
    if not isinstance(data, Mapping) or data.get("kind") != "prototypes-certificate":
        raise InputError("is not a certificate; benders solve --certificate writes one")
    if data.get("version") != 1:
        raise InputError(f"has the format version {str(data.get('version'))[:20]}, and this release reads version 1")
    certificate = Certificate.parse(data)
    try:
        return _certification(instance, certificate, check(instance, certificate, time_limit))
    except Refusal as refusal:
        return Certification(faults=(Fault("certificate", f"the certificate proves nothing: {refusal}"),))


def _certification(instance: Instance, certificate: Certificate, checked: Checked) -> Certification:
    bound = None if checked.cost is None else tidy(float(checked.cost))
    faults = []
    if bound is not None and (certificate.infeasible or (tidy(certificate.bound) or 0) > bound):
        claim = "that there is no plan" if certificate.infeasible else f"a bound of {certificate.bound:,.10g}"
        cause = f"it proves only {bound:,.10g} for this programme, so it is damaged or was made for another one"
        faults.append(Fault("certificate", f"the certificate claims {claim}, but {cause}"))
    words = tuple(reasons(instance, checked))
    return Certification(bound, checked.fleet, bound is None, tuple(faults), words, certificate.to_dict())


CERTIFICATE_HOOKS = CertificateHooks(_find, _check)
