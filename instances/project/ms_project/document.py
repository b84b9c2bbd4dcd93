"""An MS Project XML document: parsing it safely, and reading and setting the fields of its elements."""

import datetime
import math
import re
from collections.abc import Sequence
from fractions import Fraction
from xml.etree.ElementTree import Element, ParseError, SubElement, TreeBuilder, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from benders.core.errors import InputError, Mistake
from benders.instances.files import MAX_DEPTH, MAX_VALUES
from benders.instances.foreign_formats import refuse_foreign

NAMESPACE = "http://schemas.microsoft.com/project"

_DURATION = re.compile(r"PT(?:([0-9]{1,9}(?:\.[0-9]{1,20})?)H)?(?:([0-9]{1,9})M)?(?:([0-9]{1,9}(?:\.[0-9]{1,20})?)S)?")
_NUMBER = re.compile(r"[-+]?[0-9]{1,18}(?:\.[0-9]{0,30})?(?:[eE][-+]?[0-9]{1,2})?")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_YEARS = range(1900, 2200)


class _Builder(TreeBuilder):
    """Builds a tree with comments, and with tags that lack the namespace of MS Project."""

    def __init__(self) -> None:
        super().__init__(insert_comments=True, insert_pis=True)
        self.namespace, self._depth = "", 0

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        if not self._depth and tag.startswith(f"{{{NAMESPACE}"):
            self.namespace = tag[1:].partition("}")[0]
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise InputError(f"the XML is nested too deeply; the limit is {MAX_DEPTH} levels")
        return super().start(tag.removeprefix(f"{{{self.namespace}}}"), attributes)

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return super().end(tag.removeprefix(f"{{{self.namespace}}}"))


def parse_document(content: bytes) -> Element:
    """The root element. A document type declaration is refused, so no entity is expanded and nothing is fetched."""
    if content.count(b"<") > MAX_VALUES:
        raise InputError(f"has more than the limit of {MAX_VALUES:,} tags")
    builder = _Builder()
    parser = DefusedXMLParser(target=builder, forbid_dtd=True)
    try:
        parser.feed(content)
        root: Element = parser.close()
    except DefusedXmlException:
        raise InputError("has a DOCTYPE declaration, which MS Project never writes and which is not read") from None
    except InputError:
        raise
    except (ParseError, ValueError, LookupError) as error:
        if not content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
            refuse_foreign(".xml", content)
        raise InputError(f"is not valid XML: {error}") from None
    if root.tag != "Project" or not (builder.namespace or root.find("Tasks") is not None):
        refuse_foreign(".xml", content)
        name = root.tag.rpartition("}")[2][:40]
        raise InputError(f"is XML with the root element {name!r}, but the only XML that can be read is MS Project's")
    root.set("xmlns", builder.namespace or NAMESPACE)
    return root


def document_bytes(root: Element) -> bytes:
    """The content of the file."""
    text = tostring(root, encoding="unicode").replace("\r", "&#13;")
    return f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{text}\n'.encode()


class Fields:
    """The typed fields of an element. `place` names the element in errors."""

    def __init__(self, element: Element, place: str) -> None:
        self.element, self.place = element, place

    def each(self, path: str) -> list["Fields"]:
        """The elements at a path below this one."""
        return [Fields(element, self.place) for element in self.element.iterfind(path)]

    def text(self, name: str) -> str:
        return (self.element.findtext(name) or "").strip()

    def flag(self, name: str, default: bool = False) -> bool:
        text = self.text(name).lower()
        if text not in ("", "0", "1", "true", "false"):
            raise self.refusal(name, "0 or 1")
        return text in ("1", "true") if text else default

    def number(self, name: str, default: int = 0) -> Fraction:
        text = self.text(name) or str(default)
        if not _NUMBER.fullmatch(text):
            raise self.refusal(name, "a number")
        return Fraction(text)

    def whole(self, name: str, default: int = 0) -> int:
        return round(self.number(name, default))

    def minutes(self, name: str) -> int | None:
        """A duration such as PT8H0M0S, rounded up to whole minutes."""
        if not (text := self.text(name)):
            return None
        if not (match := _DURATION.fullmatch(text)):
            raise self.refusal(name, "a duration such as PT8H0M0S")
        hours, minutes, seconds = (Fraction(part or 0) for part in match.groups())
        return math.ceil(hours * 60 + minutes + seconds / 60)

    def moment(self, name: str) -> datetime.datetime | None:
        """A date and time, to the minute. It is local time, so a time zone is ignored."""
        if (text := self.text(name)) in ("", "NA"):
            return None
        try:
            moment = datetime.datetime.fromisoformat(text)
        except ValueError:
            raise self.refusal(name, "a date and time such as 2027-01-04T08:00:00") from None
        if moment.year not in _YEARS:
            raise self.refusal(name, f"in the years {_YEARS[0]} to {_YEARS[-1]}")
        return moment.replace(second=0, microsecond=0, tzinfo=None)

    def refusal(self, name: str, expected: str) -> InputError:
        """The error for a field that is not what is `expected`."""
        return InputError([Mistake(f"{name} must be {expected}, not {self.text(name)[:40]!r}", (), self.place)])


def duration_text(minutes: int) -> str:
    return f"PT{minutes // 60}H{minutes % 60}M0S"


def add_element(parent: Element, tag: str, /, **fields: object) -> Element:
    """Append an element with these fields, in their order and without those that are None."""
    element = SubElement(parent, tag)
    for name, value in fields.items():
        if value is not None:
            SubElement(element, name).text = _field_text(value)
    return element


def set_field(element: Element, name: str, value: object, after: Sequence[str] = ()) -> None:
    """Change a field. If it is absent, it is added behind the last of the fields `after`, or not at all without any.

    MS Project expects the fields of an element in the order of its schema.
    """
    field = element.find(name)
    if field is None:
        if not (earlier := [at for at, child in enumerate(element) if child.tag in after]):
            return
        element.insert(earlier[-1] + 1, field := Element(name))
        field.tail, element[earlier[-1]].tail = element[earlier[-1]].tail, element.text
    field.text = _field_text(value)


def _field_text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(timespec="seconds")
    return str(int(value)) if isinstance(value, bool) else _NOT_XML.sub("\ufffd", str(value))
