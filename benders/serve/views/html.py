"""The page's templates."""

from markupsafe import Markup

from benders.report_parts.sections import Content, counted, template_environment
from benders.report_parts.timeline import Gantt

_TEMPLATES = template_environment("benders.serve")
_TEMPLATES.filters["counted"] = counted


def render(template: str, **values: object) -> Markup:
    """Fill in a file of the folder `templates`. Every value that is not `Markup` is escaped."""
    return Markup(_TEMPLATES.get_template(template).render(values))


def first_gantt(content: Content) -> Gantt | None:
    """The schedule among a kind's sections."""
    return next((part for section in content.sections for part in section.parts if isinstance(part, Gantt)), None)
