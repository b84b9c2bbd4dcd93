"""A plan in a few lines of text."""

from benders.instances.project import usage
from benders.instances.project.model import Instance
from benders.instances.project.plan import Plan

_MOST_ROWS = 40


def describe(instance: Instance, plan: Plan) -> list[str]:
    """The measures, then the first activities in the order of their starts."""
    jobs = sorted(usage.jobs_of(instance, plan), key=lambda job: (job.start, job.end))
    measures = usage.measures(instance, plan)
    unit = f" ({instance.time_unit})" if instance.time_unit else ""
    lines = [f"{len(jobs)} activities are run; the makespan is {measures['makespan']}{unit}."]
    if late := [job.tardiness for job in jobs if job.tardiness]:
        lines.append(f"{len(late)} of them end late, by {sum(late)} in all and {max(late)} at most.")
    if measures["setup_time"]:
        lines.append(f"Setups take {measures['setup_time']} in all.")
    shown = jobs[:_MOST_ROWS]
    columns = [["start", *(str(job.start) for job in shown)], ["end", *(str(job.end) for job in shown)]]
    columns.append(["activity", *(job.id for job in shown)])
    if any(activity.modes for activity in instance.activities):
        columns.append(["mode", *(job.mode.id for job in shown)])
    if instance.pools:
        columns.append(["units", *(", ".join(job.units) for job in shown)])
    layout = "  ".join(f"{{:{'>' if at < 2 else '<'}{max(map(len, cells))}}}" for at, cells in enumerate(columns))
    lines += ["", *(layout.format(*row).rstrip() for row in zip(*columns, strict=True))]
    if len(jobs) > _MOST_ROWS:
        lines.append(f"and {len(jobs) - _MOST_ROWS} more activities; the saved result has them all")
    return lines
