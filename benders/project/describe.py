"""A plan in a few lines of text."""

from collections import Counter

from benders.instances.project import usage
from benders.instances.project.absences import TimeWords
from benders.instances.project.critical_chain import critical_chain
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan

_MAX_CHAIN = 12
_MAX_ROWS = 40


def describe(instance: Instance, plan: Plan) -> list[str]:
    """The measures and the critical chain, then the first activities in the order of their starts."""
    jobs = sorted(usage.jobs_of(instance, plan), key=lambda job: (job.start, job.end))
    measures = usage.measures(instance, plan)
    words, makespan = TimeWords(instance), measures["makespan"]
    lines = [f"{len(jobs)} activities are run; the makespan is {words.length(makespan)}."]
    if words.dates and jobs:
        lines.append(f"The project runs from {words.start(jobs[0].start)} to {words.end(makespan)}.")
    lines += filter(None, [assumptions_sentence(instance)])
    if late := [job.tardiness for job in jobs if job.tardiness]:
        lines.append(f"{len(late)} of them end late, by {sum(late)} in all and {max(late)} at most.")
    if measures["setup_time"]:
        lines.append(f"Setups take {measures['setup_time']} in all.")
    for recipe in (activity.id for activity in instance.activities if activity.has_free_batches):
        sizes = Counter(job.operation.size for job in jobs if job.operation.activity.id == recipe)
        batches = ", ".join(f"{count} of size {size}" for size, count in sizes.most_common())
        lines.append(f"Batches chosen for {recipe}: {batches or 'none'}.")
    if chain := [step.job.id for step in critical_chain(instance, plan)]:
        named = chain if len(chain) <= _MAX_CHAIN else [*chain[: _MAX_CHAIN - 2], "...", chain[-1]]
        lines.append(f"Critical chain: {' > '.join(named)}")
    shown = jobs[:_MAX_ROWS]
    spans = [words.span(job.start, job.end) for job in shown]
    columns = [["start", *(start for start, _ in spans)], ["end", *(end for _, end in spans)]]
    columns.append(["activity", *(job.id for job in shown)])
    if any(activity.modes for activity in instance.activities):
        columns.append(["mode", *(job.mode.id for job in shown)])
    if any(job.operation.size for job in jobs):
        columns.append(["size", *(str(job.operation.size or "") for job in shown)])
    if instance.pools:
        columns.append(["units", *(", ".join(job.units) for job in shown)])
    layout = "  ".join(f"{{:{'>' if at < 2 else '<'}{max(map(len, cells))}}}" for at, cells in enumerate(columns))
    lines += ["", *(layout.format(*row).rstrip() for row in zip(*columns, strict=True))]
    if len(jobs) > _MAX_ROWS:
        lines.append(f"and {len(jobs) - _MAX_ROWS} more activities; the saved result has them all")
    return lines


def assumptions_sentence(instance: Instance) -> str:
    """What the assumptions of a reader mean for a result. Empty if there are none."""
    if instance.approximate:
        return (
            "The file was read with stricter rules than it has, so nothing is proved; the notes list the assumptions."
        )
    return "Some of the file could not be kept; the notes list the assumptions." if instance.assumptions else ""
