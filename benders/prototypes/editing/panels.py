"""The details and the forms beside the schedule."""

from benders.instances.prototypes.model import Test
from benders.instances.prototypes.plan import Prototype
from benders.model.editor import Field, Form, Panel
from benders.prototypes.editing.programme import DraftProgramme
from benders.report_parts.sections import Value


def panel_of_test(programme: DraftProgramme, test: Test) -> Panel:
    """Where a test runs, and the forms that pin, move and change it."""
    words, days, fixed, forms = programme.words, programme.days, {"bar": test.id}, []
    details: dict[str, Value] = {}
    host, entry = programme.places.get(test.id, (None, None))
    pinned, movable = programme.pin_words(test), programme.plan is not None and test.id not in programme.started
    if host is not None and entry is not None:
        details["Prototype"] = f"{host.id} ({host.variant})"
        details["Runs"] = f"{words.day(entry.start)} to {words.end(entry.end or entry.start + test.duration)}"
        if movable and pinned != f"{host.id}, {words.day(entry.start)}":
            forms.append(Form("pin", "Pin here", fixed=fixed))
    if pinned:
        forms.append(Form("unpin", "Unpin", fixed=fixed))
    if movable:
        row = Field("row", "Prototype", "choice", (host and host.id) or "", list(programme.rows))
        forms.append(Form("move", "Move", [row, days.field("start", "Start", entry.start if entry else None)], fixed))
    terms = [
        Field("duration", f"{words.unit.capitalize()}s", "number", str(test.duration)),
        days.field("release", "Release", test.release or None),
        days.field("due", "Due", test.due, end=True),
    ]
    others = {key: value for key, value in words.terms(test).items() if key not in ("Takes", "Released", "Due")}
    owner = programme.owner(test.id)
    hint = f"This changes all {owner.count} runs of {owner.id}." if owner.count > 1 else ""
    forms.append(Form("change-test", "Change", terms, fixed, hint))
    return Panel(test.id, {**details, **others, "Pinned to": pinned}, forms)


def panel_of_prototype(programme: DraftProgramme, prototype: Prototype) -> Panel:
    """What a prototype is, and the form for its delivery."""
    name, hint = prototype.id or "", ""
    ready = programme.fleet[name].ready if prototype.ready is None and name in programme.fleet else prototype.ready
    if prototype.slot is not None and programme.today is None:
        hint = (
            f"This one is still to be built, so the day holds for every new {prototype.variant}: none is ready sooner."
        )
    details: dict[str, Value] = {
        "Variant": prototype.variant,
        "Options": ", ".join(prototype.carried(programme.instance)),
        "Build slot": prototype.slot or "none; it exists or is on order",
        "Ready": "" if ready is None else programme.words.day(ready),
        "Tests": len(prototype.tests),
    }
    form = Form("change-delivery", "Change", [programme.days.field("ready", "Delivery", ready)], {"row": name}, hint)
    return Panel(f"Prototype {name}", details, [form])


def panel_of_fleet(programme: DraftProgramme) -> Panel:
    """The form that adds a prototype."""
    fields = [
        Field("name", "Name"),
        programme.days.field("ready", "Delivery", None),
        Field("variant", "Variant", "choice", choices=list(programme.variants)),
        *[Field("options", "Options (a, b)")] * programme.instance.has_options,
    ]
    hint = "One that exists or is on order. It takes no build slot and adds no cost."
    return Panel("Add a prototype", forms=[Form("add-prototype", "Add", fields, hint=hint)])
