"""Readers for the files of other tools, by suffix. Each accounts for every value in a file, or refuses the file."""

from benders.instances.project.formats.job_shop import read_flexible_job_shop, read_job_shop
from benders.instances.project.formats.patterson import read_mplib, read_patterson
from benders.instances.project.formats.progen import read_progen
from benders.instances.project.formats.progen_max import read_progen_max

READERS = {
    ".sm": read_progen,
    ".mm": read_progen,
    ".rcp": read_patterson,
    ".rcmp": read_mplib,
    ".sch": read_progen_max,
    ".jss": read_job_shop,
    ".fjs": read_flexible_job_shop,
}
