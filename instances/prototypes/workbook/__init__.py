"""A test programme and its plan as tables."""

from benders.instances.prototypes.model import Instance
from benders.instances.prototypes.workbook.days import with_dates
from benders.instances.prototypes.workbook.options import build_sheet_view
from benders.instances.prototypes.workbook.plan import PLAN
from benders.instances.prototypes.workbook.reading import read_programme
from benders.instances.prototypes.workbook.sheets import SETTINGS, SHEETS
from benders.instances.prototypes.workbook.views import bookings, gantt_chart
from benders.instances.prototypes.workbook.writing import write_programme
from benders.instances.tables.layout import Form, Workbook

WORKBOOK = Workbook(
    Form(SHEETS, SETTINGS, read_programme, write_programme, Instance),
    PLAN,
    example="van",
    reword=with_dates,
    views={"Gantt": gantt_chart, "bookings": bookings, "build sheet": build_sheet_view},
)
