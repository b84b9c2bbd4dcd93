"""A test programme and its plan as tables."""

from benders.instances.prototypes.workbook_days import with_dates
from benders.instances.prototypes.workbook_plan import PLAN
from benders.instances.prototypes.workbook_reading import read_programme
from benders.instances.prototypes.workbook_sheets import SETTINGS, SHEETS
from benders.instances.prototypes.workbook_writing import write_programme
from benders.instances.tables.layout import Form, Workbook

WORKBOOK = Workbook(Form(SHEETS, SETTINGS, read_programme, write_programme), PLAN, example="van", reword=with_dates)
