"""What a page is made of, and the templates that turn it into HTML."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

Value = str | float
Details = Mapping[str, Value]
"""What the pointer reveals about a mark, as lines of a name and a value. Lines with an empty value are left out."""


class Part(Protocol):
    def html(self) -> Markup: ...


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Part]


@dataclass(frozen=True)
class Content:
    """A kind's share of the page.

    Attributes:
        answer: The headline.
        measure: The noun for the objective.
        facts: The few figures under the headline.
        sections: The kind's sections.
        shows_changes: Whether these already show what replanning has changed. If not, the page lists the changes.
        scope: A sentence on any further limit to what the status and the bound claim.
    """

    answer: str = ""
    measure: str = "cost"
    facts: Details = field(default_factory=dict)
    sections: Sequence[Section] = ()
    shows_changes: bool = False
    scope: str = ""


@dataclass(frozen=True)
class Text:
    """A paragraph. A `verbatim` one keeps its lines and its columns."""

    text: str
    verbatim: bool = False

    def html(self) -> Markup:
        return Markup("<pre>{}</pre>" if self.verbatim else "<p>{}</p>").format(self.text)


@dataclass(frozen=True)
class Bullets:
    """A list. A `warning` stands out in a box. With `folded`, the list opens at a click on those words."""

    items: Sequence[str]
    warning: bool = False
    folded: str = ""

    def html(self) -> Markup:
        html = Markup("<ul>{}</ul>").format(Markup().join(Markup("<li>{}</li>").format(item) for item in self.items))
        if self.warning:
            html = Markup('<div class="warning">{}</div>').format(html)
        return Markup("<details><summary>{}</summary>{}</details>").format(self.folded, html) if self.folded else html


@dataclass(frozen=True)
class Table:
    """A table without the columns that are empty in every row. With `folded`, it opens at a click on those words."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Value]]
    folded: str = ""

    def html(self) -> Markup:
        filled = {at: [row[at] for row in self.rows if row[at] != ""] for at in range(len(self.columns))}
        return render("table.html", table=self, looks={at: _look(cells) for at, cells in filled.items() if cells})


def _look(cells: Sequence[Value]) -> str:
    """A column's class: numbers go to the right, and only long text is wrapped."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    return "n" if not texts else "long" if max(map(len, texts)) > 30 else ""


def words(value: Value) -> str:
    """Text as it is, and a number with separators and to six digits, but never short of its units or its cents."""
    if isinstance(value, str):
        return value
    if abs(value) >= 1000:
        return f"{value:,.2f}".removesuffix(".00")
    return f"{value + 0.0:,.6g}"


def counted(count: float, noun: str) -> str:
    """Such as "1 test" and "1,200 tests"."""
    return f"{words(count)} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 8) -> str:
    """The first few names, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def tip(name: str, details: Details) -> str:
    """The form in which report.js reads details: the name, then lines with a tab between key and value."""
    lines = [[name], *([key, words(value)] for key, value in details.items() if value != "")]
    return "\n".join("\t".join(" ".join(cell.split()) for cell in line) for line in lines)


def template_environment(package: str) -> Environment:
    """The templates of a package. Values are escaped, and a name that is not defined is an error."""
    environment = Environment(
        loader=PackageLoader(package), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["words"] = words
    return environment


_TEMPLATES = template_environment("benders.report_parts")
_TEMPLATES.globals["tip"] = tip
_TEMPLATES.filters["percent"] = lambda share: f"{100 * share:.6g}%"


def render(template: str, **values: object) -> Markup:
    """Fill in a file of the folder `templates`. Every value that is not `Markup` is escaped."""
    return Markup(_TEMPLATES.get_template(template).render(values))
