"""A project and its plan as tables."""

from benders.instances.project.model import Instance
from benders.instances.project.workbook.plan import PLAN
from benders.instances.project.workbook.reading import read_project
from benders.instances.project.workbook.sheets import SETTINGS, SHEETS, affinity
from benders.instances.project.workbook.views import gantt_chart
from benders.instances.project.workbook.writing import write_project
from benders.instances.tables.layout import Form, Workbook

WORKBOOK = Workbook(
    Form(SHEETS, SETTINGS, read_project, write_project, Instance, affinity),
    PLAN,
    example="workshop",
    views={"Gantt": gantt_chart},
)
