"""Replanning a project that is under way: keep the past, find the best plan for the rest, and move little."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from benders.core.budget import Budget
from benders.core.errors import InputError
from benders.engine.run import Settings, SolverFault
from benders.instances.project import usage, verify
from benders.instances.project.absences import TimeWords
from benders.instances.project.free_batches import as_batched
from benders.instances.project.model import Instance
from benders.instances.project.operations import operations
from benders.instances.project.placement import earliest_start, waits, with_times
from benders.instances.project.plan import Plan, ProjectProgress
from benders.instances.project.progress import as_it_stands, passed_over_alternatives, without_progress
from benders.instances.project.rules import ProjectRule
from benders.instances.project.usage import PlannedJob
from benders.model.kind import without_proof
from benders.model.replan import Replan
from benders.model.result import REPLAN, Result, tidy
from benders.project.analysis.conflict import conflicting_rules
from benders.project.analysis.explainer import as_read
from benders.project.analysis.freezing import can_stay, frozen_until, with_fixed_jobs
from benders.project.analysis.history import Moment, Reports, free_capacity, history, time_of, work_of
from benders.project.analysis.lateness import least_late_plan
from benders.project.analysis.remedies import remedies_for
from benders.solving.analysis import Analysis

OPTIONS = ("started", "finished", "waiting", "freeze", "allow_late")
_MAX_NAMED = 8


def parse_flags(instance: Instance, flags: Mapping[str, Any]) -> dict[str, Any]:
    """``--started A@2027-01-05``, ``--finished A@2027-01-08`` and ``--waiting A,B`` as the options of `replan`."""
    ids, options = {activity.id for activity in instance.activities}, dict[str, Any]()
    for flag in ("started", "finished"):
        for word in flags.get(flag, ()):
            name, _, when = word.rpartition("@")
            if not name:
                raise InputError(f"--{flag} needs an activity and a time, such as {word}@2027-01-04 or {word}@12")
            options.setdefault(flag, {})[name.strip()] = when
    names = [name.strip() for word in flags.get("waiting", ()) for name in ([word] if word in ids else word.split(","))]
    return options | {"waiting": names} | {name: flags[name] for name in ("freeze", "allow_late") if name in flags}


def replan(
    instance: Instance,
    followed: Result[Plan],
    *,
    now: Moment | None,
    settings: Settings,
    progress: bool,
    started: Mapping[str, Moment] | None = None,
    finished: Mapping[str, Moment] | None = None,
    waiting: Collection[str] = (),
    freeze: int = 0,
    allow_late: bool = False,
) -> Replan[Plan]:
    """`ReplanHooks.compute` for projects."""
    assert followed.plan is not None
    if now is None:
        raise InputError("give today's date or time with --now")
    if not all(isinstance(option, Mapping | None) for option in (started, finished)):
        raise InputError("started and finished must map activities to their times or dates")
    time = time_of(instance, now, "now")
    if followed.plan.progress and time < followed.plan.progress.now:
        raise InputError(
            f"now is before {TimeWords(instance).start(followed.plan.progress.now)}, when this plan was made"
        )
    names = [waiting] if isinstance(waiting, str) else waiting
    reports = Reports.collect(instance, followed.plan, started or {}, finished or {}, names)
    replanner = _Replanner(instance, followed.plan, reports, time, Analysis(settings))
    replanner.freeze(frozen_until(instance, time, freeze))
    interrupted = replanner.analysis.conduct(lambda: replanner.work(explain=not allow_late), progress)
    outcome, late = replanner.outcome(interrupted), replanner.least_late(interrupted)
    return late if late and allow_late else replace(outcome, least_late=late)


class _Replanner:
    """Solves the project as it stands. `_best` is always a verified plan for that, or None."""

    def __init__(self, instance: Instance, old: Plan, reports: Reports, now: int, analysis: Analysis) -> None:
        self._instance, self._old, self._reports, self._now, self.analysis = instance, old, reports, now, analysis
        self._words, self._begun = TimeWords(instance), history(instance, old, reports, now)
        accepted = [name for name in old.progress.accepted_late if name not in self._begun] if old.progress else []
        self._progress = ProjectProgress(now=now, started=tuple(self._begun), accepted_late=tuple(accepted))
        known = {job.id for job in usage.jobs_of(instance, old)}
        bare = {"actual_start": None, "actual_end": None}
        entries = tuple(entry.model_copy(update=bare) for entry in old.activities if entry.id in known)
        self._kept = with_times(Plan.model_construct(activities=entries), self._begun)
        self._standing = as_it_stands(as_read(instance), self._kept.model_copy(update={"progress": self._progress}))
        self._kept = without_progress(self._kept)
        self._sizes = {operation.id: operation.size for operation in operations(as_batched(instance, old))}
        self._keeps_batches = any(activity.has_free_batches for activity in instance.activities)
        self._best: Plan | None = None
        self._solved: Result[Plan] = Result(instance.kind, "unknown", None, None, 0)
        self._obstacles: list[str] = []
        self._remedies: list[str] = []
        self._frozen: list[str] = []
        self._not_frozen: list[str] = []
        self._late_plan: Plan | None = None

    def freeze(self, until: int) -> None:
        """Fix the jobs that were to start before a time, except those that the past or a new rule has displaced."""
        jobs, placed = usage.jobs_of(self._standing, self._kept), self._delayed_jobs() if until > self._now else None
        coming = [job for job in jobs if job.id not in self._begun and job.start < until and until > self._now]
        staying = [job for job in coming if placed and can_stay(self._standing, job, placed[job.id])]
        self._standing, self._frozen = with_fixed_jobs(self._standing, staying), [job.id for job in staying]
        self._not_frozen = [job.id for job in coming if job.id not in self._frozen]

    def work(self, explain: bool) -> None:
        standing, analysis = self._standing, self.analysis
        self._best = self._delayed_plan()
        analysis.stage("planning the rest")
        self._solved = solved = analysis.solve(standing, analysis.share(0.85), start=self._best)
        if solved.plan is not None:
            if self._best is None or verify.cost(standing, solved.plan) < verify.cost(standing, self._best):
                self._best = solved.plan
            self._move_back(analysis.budget)
        elif solved.status == "infeasible":
            analysis.stage("looking for the least late plan")
            fixed = {*self._begun, *self._frozen, *passed_over_alternatives(self._instance, self._begun)}
            self._late_plan = least_late_plan(standing, fixed, analysis, analysis.share(0.3 if explain else 0.9))
            if (explain or not self._late_plan) and (found := conflicting_rules(standing, analysis.share(0.5))):
                self._explain(found[0])

    def least_late(self, interrupted: bool) -> Replan[Plan] | None:
        """The least late plan as a result without a proof. It lists the activities whose lateness is accepted."""
        if self._late_plan is None:
            return None
        instance, plan = self._instance, self._with_progress(self._late_plan)
        if faults := verify.faults(instance, plan):
            raise SolverFault(f"the least late plan breaks the rules: {'; '.join(faults[:3])}")
        seconds, cost = round(self.analysis.budget.elapsed, 3), tidy(verify.cost(instance, plan))
        result = Result(instance.kind, "feasible", cost, None, seconds, plan, REPLAN, interrupted, instance=instance)
        return self._described(result)

    def _explain(self, conflict: Sequence[ProjectRule]) -> None:
        """Put a conflict into words, and look for remedies among the rules that are not facts."""
        passed_over = passed_over_alternatives(self._instance, self._begun)
        obstacles, open_rules = [], []
        for rule in conflict:
            kind, name = rule.key[0], rule.key[1] if rule.key[1:] else None
            if kind in ("release", "deadline") and name in passed_over:
                obstacles.append(f"{name} is not run, since another alternative has begun")
            elif kind in ("release", "deadline") and name in self._frozen:
                obstacles.append(f"{name} is frozen")
            elif kind in ("release", "deadline") and (job := self._begun.get(str(name))):
                obstacles.append(f"{name} has begun, and takes the time {self._words.period(job.start, job.end)}")
            else:
                obstacles.append(rule.words)
                open_rules += [rule] * (kind != "release")
        self._obstacles = list(dict.fromkeys(obstacles))
        for remedy in remedies_for(self._standing, open_rules, self.analysis):
            changed = {name for change in remedy.changes for name in change.ids[-1:]}
            if changed.isdisjoint([*self._begun, *self._frozen]) and changed.isdisjoint(passed_over):
                self._remedies.append(remedy.words())

    def _delayed_plan(self) -> Plan | None:
        """The old plan with each job no earlier than before and no later than it must be, if that is valid."""
        plan = None if (placed := self._delayed_jobs()) is None else with_times(self._kept, placed)
        return None if plan is None or verify.faults(self._standing, plan) else plan

    def _delayed_jobs(self) -> dict[str, PlannedJob] | None:
        standing = self._standing
        jobs = usage.jobs_of(standing, self._kept)
        if (free := free_capacity(standing, jobs, self._now)) is None:
            return None
        job_waits, placed = waits(standing, jobs), {job.id: job for job in jobs if job.id in self._begun}
        for job in placed.values():
            free.take(job)
        for job in sorted((job for job in jobs if job.id not in placed), key=lambda job: (job.start, job.end)):
            work = work_of(standing, job)
            earliest = max(job.start, job.operation.activity.release, earliest_start(work, job_waits[job.id], placed))
            if (moved := free.first_fit(job, work, earliest)) is None:
                return None
            placed[job.id] = moved
            free.take(moved)
        return placed

    def _move_back(self, budget: Budget) -> None:
        """Put each job back where the old plan had it, the last first, if the plan stays valid and costs no more."""
        assert self._best is not None
        standing, old = self._standing, {entry.id: entry for entry in self._kept.activities}
        cost, entries = verify.cost(standing, self._best), list(self._best.activities)
        for at in sorted(range(len(entries)), key=lambda at: -entries[at].start):
            former = old.get(entries[at].id)
            if former is not None and former != entries[at] and former.start >= self._now and not budget.expired:
                trial = Plan.model_construct(activities=(*entries[:at], former, *entries[at + 1 :]))
                if not verify.faults(standing, trial) and verify.cost(standing, trial) <= cost:
                    entries[at], self._best = former, trial

    def outcome(self, interrupted: bool) -> Replan[Plan]:
        solved, best, plan, objective, status = self._solved, self._best, None, None, self._solved.status
        if best is not None:
            objective = tidy(verify.cost(self._standing, best))
            status = "optimal" if solved.status == "optimal" or objective == solved.bound else "feasible"
            plan = self._with_progress(best)
        seconds = round(self.analysis.budget.elapsed, 3)
        result = Result(solved.kind, status, objective, solved.bound, seconds, plan, REPLAN, interrupted)
        proves = not (self._instance.approximate or self._keeps_batches)
        return self._described(replace(result if proves else without_proof(result), instance=self._instance))

    def _described(self, result: Result[Plan]) -> Replan[Plan]:
        details: dict[str, Any] = {"obstacles": tuple(self._obstacles), "remedies": tuple(self._remedies)}
        if result.plan is not None:
            jobs = sorted(usage.jobs_of(self._instance, result.plan), key=lambda job: (job.start, job.end))
            changes = dict(self._changes(jobs))
            moved = [entry.id for entry in self._kept.activities if entry.id in changes and entry.id not in self._begun]
            details = {"changes": tuple(changes.values()), "moved": tuple(moved), "broken": tuple(self._broken(jobs))}
        kept, assumptions = self._overview(result.plan), tuple(self._assumptions())
        return Replan._extending(
            result, now=self._now, kept=kept, assumptions=assumptions, frozen=bool(self._frozen), **details
        )

    def _with_progress(self, plan: Plan) -> Plan:
        starts, ends = self._reports.starts, self._reports.ends
        entries = (
            e.model_copy(
                update={"actual_start": starts.get(e.id), "actual_end": ends.get(e.id), "size": self._sizes.get(e.id)}
            )
            for e in plan.activities
        )
        dated, overall = Plan.model_construct(activities=tuple(entries)), self._instance.deadline
        late = [
            job.id
            for job in usage.jobs_of(self._instance, dated)
            if job.id not in self._begun
            and any(limit is not None and job.end > limit for limit in (job.operation.activity.deadline, overall))
        ]
        started = tuple(entry.id for entry in dated.activities if entry.id in self._begun)
        progress = ProjectProgress(now=self._now, started=started, accepted_late=tuple(late))
        return dated.model_copy(update={"progress": progress})

    def _overview(self, plan: Plan | None) -> str:
        words, done = self._words, sum(job.end <= self._now for job in self._begun.values())
        state = f"At {words.start(self._now)}, activities finished: {done}; under way: {len(self._begun) - done}."
        if plan is None:
            return state + " With them, these rules cannot all hold:" * bool(self._obstacles)
        old, new = (max((entry.end for entry in each.activities), default=0) for each in (self._old, plan))
        shift = f"{words.length(abs(new - old))} {'later' if new > old else 'earlier'} than" if new != old else "as"
        return f"{state} The project ends {words.by(new)}, {shift} planned."

    def _changes(self, jobs: Sequence[PlannedJob]) -> Iterator[tuple[str, str]]:
        old = {entry.id: entry for entry in self._old.activities}
        for job in jobs:
            span, former = self._words.period(job.start, job.end), old.pop(job.id, None)
            if former is None:
                yield job.id, f"{job.id} is new, and runs {span}"
                continue
            parts = []
            if (job.start, job.end) != (former.start, former.end):
                parts.append(f"{span}, not {self._words.period(former.start, former.end)}")
            parts += [f"in mode {job.mode.id}"] * (former.mode not in (None, job.mode.id))
            parts += [f"on {', '.join(job.units)}"] * (set(job.units) != set(former.units))
            if parts:
                verb = "ran" if job.id in self._begun and job.end <= self._now else "runs"
                yield job.id, f"{job.id} {verb} {', '.join(parts)}"
        yield from ((f"no {name}", f"{name} is no longer run") for name in old)

    def _broken(self, jobs: Sequence[PlannedJob]) -> Iterator[str]:
        for job in jobs:
            for what in ("deadline", "due"):
                if (limit := getattr(job.operation.activity, what)) is not None and job.end > limit:
                    late = self._words.length(job.end - limit)
                    name = "due date" if what == "due" else what
                    yield f"{job.id} ends {late} after its {name}, {self._words.end(limit)}"
        last = max((job.end for job in jobs), default=0)
        if (limit := self._instance.deadline) is not None and last > limit:
            yield f"the project ends {self._words.length(last - limit)} after its deadline, {self._words.end(limit)}"

    def _assumptions(self) -> Iterator[str]:
        if self._not_frozen:
            yield f"not frozen, since they cannot stay where they were: {', '.join(self._not_frozen)}"
        if self._keeps_batches:
            yield "the batches are those of the old plan, so nothing is proved about plans with other batches"
        earlier = self._old.progress.now if self._old.progress else -1
        unreported = [job for name, job in self._begun.items() if name not in self._reports.ends and job.end > earlier]
        finished = [job.id for job in unreported if job.end <= self._now]
        running = [job.id for job in unreported if job.end > self._now and job.id not in self._reports.starts]
        for names, what, flag in ((finished, "finished", "--finished"), (running, "begun", "--started")):
            if names:
                listed = ", ".join(names[:_MAX_NAMED]) + f" and {len(names) - _MAX_NAMED} more" * (
                    len(names) > _MAX_NAMED
                )
                yield f"taken to have {what}: {listed}; if not, say so with {flag} NAME@DATE or --waiting NAME"
