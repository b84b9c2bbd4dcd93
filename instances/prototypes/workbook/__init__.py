"""A test programme and its plan as tables."""

from benders.instances.prototypes.workbook.days import with_dates
from benders.instances.prototypes.workbook.plan import PLAN
from benders.instances.prototypes.workbook.reading import read_programme
from benders.instances.prototypes.workbook.sheets import SETTINGS, SHEETS
from benders.instances.prototypes.workbook.writing import write_programme
from benders.instances.tables.layout import Form, Workbook

WORKBOOK = Workbook(Form(SHEETS, SETTINGS, read_programme, write_programme), PLAN, example="van", reword=with_dates)
