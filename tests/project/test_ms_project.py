"""MS Project XML, in and out. The files here are synthetic, except for those of the shared data."""

import re
from xml.etree import ElementTree

import pytest

import benders
from tests.shared_data import shared_file

pytestmark = pytest.mark.filterwarnings("ignore::benders.InputWarning")
SPACE = {"": "http://schemas.microsoft.com/project"}


def element(tag, *children, **fields):
    return f"<{tag}>{''.join(f'<{k}>{v}</{k}>' for k, v in fields.items())}{''.join(children)}</{tag}>"


def task(uid, days, *children, **fields):
    return element(
        "Task", *children, **{"UID": uid, "Name": f"T{uid}", "Duration": f"PT{round(days * 8)}H0M0S"} | fields
    )


def link(uid, kind=1, days=0, **fields):
    return element("PredecessorLink", **{"PredecessorUID": uid, "Type": kind, "LinkLag": days * 4800} | fields)


def assigned(*uids, **fields):
    return [element("Assignment", TaskUID=uid, ResourceUID=1, **fields) for uid in uids]


def day_off(first, last=None, **fields):
    period = element("TimePeriod", FromDate=f"{first}T00:00:00", ToDate=f"{last or first}T23:59:00")
    return element("Exceptions", element("Exception", period, DayWorking=0, **fields))


def document(*tasks, assignments=(), ann="", standard="", own=""):
    """A project that starts on Monday 4 January 2027, with the standard week and one resource, Ann."""
    calendars = (
        element("Calendar", standard, UID=1, IsBaseCalendar=1),
        element("Calendar", own, UID=2, BaseCalendarUID=1),
    )
    return element(
        "Project",
        element("Calendars", *calendars),
        element("Tasks", *tasks),
        element("Resources", element("Resource", ann, UID=1, Name="Ann", CalendarUID=2)),
        element("Assignments", *assignments),
        StartDate="2027-01-04T08:00:00",
        CalendarUID=1,
    ).replace("<Project>", f'<Project xmlns="{SPACE[""]}">')


def solved(instance):
    return benders.solve(instance, "cp", workers=1, time_limit=600)


def stored(path, *names):
    tasks = ElementTree.parse(path).iterfind("Tasks/Task", SPACE)
    return {t.findtext("UID", None, SPACE): tuple(t.findtext(name, None, SPACE) for name in names) for t in tasks}


@pytest.fixture
def levelled(tmp_path):
    """Solve a file and write the plan into it. The file must read back as the same project with the same plan."""

    def levelled(text):
        (tmp_path / "in.xml").write_text(text)
        instance = benders.read(tmp_path / "in.xml")
        result = solved(instance)
        benders.write(result, tmp_path / "out.xml")
        assert benders.read(tmp_path / "out.xml") == instance
        assert benders.read_result(tmp_path / "out.xml", instance).plan == result.plan
        spans = stored(tmp_path / "out.xml", "Start", "Finish")
        return instance, {int(uid): " to ".join(text[5:16] for text in span) for uid, span in spans.items() if span[0]}

    return levelled


def test_a_levelled_plan_goes_back_into_the_users_file(levelled, tmp_path):
    notes = "<Notes>a &lt;b&gt;&#13;\nc</Notes><!-- mine --><Custom x='1'/>"
    tasks = task(1, 2, notes), task(2, 5), task(3, 1, link(2))
    _, spans = levelled(document(*tasks, assignments=assigned(1, 2)))
    assert spans[1] == "01-11T08:00 to 01-12T17:00"
    assert stored(tmp_path / "out.xml", "LevelingDelay", "Notes")["1"] == (str(7 * 24 * 600), "a <b>\r\nc")
    assert stored(tmp_path / "out.xml", "LevelingDelay")["3"] == (None,)
    assert '<!-- mine --><Custom x="1" />' in (tmp_path / "out.xml").read_text()


@pytest.mark.parametrize(
    ("constraint", "span"),
    [
        (2, "01-07T08:00"),
        (3, "01-05T08:00"),
        (4, "01-07T08:00"),
        (5, "01-04T08:00"),
        (6, "01-05T08:00"),
        (7, "01-04T08:00"),
    ],
)
def test_each_date_constraint_holds(levelled, constraint, span):
    limited = task(1, 2, ConstraintType=constraint, ConstraintDate="2027-01-07T08:00:00")
    urgent = task(2, 4), task(3, 9, link(2))
    assignments = assigned(1, 2) if constraint in (5, 7) else ()
    assert levelled(document(limited, *urgent, assignments=assignments))[1][1].startswith(span)


def test_the_links_and_limits_of_a_summary_task_hold_for_its_tasks(levelled):
    instance, spans = levelled(
        document(
            task(1, 1, OutlineLevel=1, ConstraintType=4, ConstraintDate="2027-01-05T08:00:00"),
            task(2, 1, OutlineLevel=2),
            task(3, 2, OutlineLevel=2),
            task(4, 1, link(1), OutlineLevel=1),
            task(5, 1, OutlineLevel=2),
            task(6, 0, link(4), OutlineLevel=1),
        )
    )
    assert (spans[1], spans[5], spans[6]) == (
        "01-05T08:00 to 01-06T17:00",
        "01-07T08:00 to 01-07T17:00",
        "01-07T17:00 to 01-07T17:00",
    )
    assert not instance.assumptions


@pytest.mark.parametrize(
    ("calendars", "end"),
    [
        ({"standard": day_off("2027-01-05", "2027-01-06")}, "01-12"),
        ({"own": day_off("2027-01-05")}, "01-11"),
        ({"own": element("WeekDays", element("WeekDay", DayType=6, DayWorking=0))}, "01-11"),
        ({"standard": day_off("2020-01-01", "2030-12-31", Type=2, Month=0, MonthDay=6)}, "01-11"),
        ({"standard": day_off("2020-01-01", "2030-12-31", Type=3, Month=0, MonthItem=4, MonthPosition=0)}, "01-11"),
        ({"standard": day_off("2027-01-01", "2027-03-31", Type=6, DaysOfWeek=2 + 8, Period=1)}, "01-14"),
    ],
)
def test_days_off_lengthen_a_task(levelled, calendars, end):
    assert levelled(document(task(1, 5), assignments=assigned(1), **calendars))[1][1].endswith(f"{end}T17:00")


def test_availability_and_shares_limit_a_resource(levelled):
    periods = [("2027-01-06", "2027-01-07", 0.5), ("2027-01-08", "2049-12-31", 1)]
    available = (
        element("AvailabilityPeriod", AvailableFrom=f"{a}T00:00:00", AvailableTo=f"{b}T23:59:00", AvailableUnits=units)
        for a, b, units in periods
    )
    ann = element("AvailabilityPeriods", *available)
    instance, spans = levelled(document(task(1, 3), task(2, 3), assignments=assigned(1, 2, Units=0.5), ann=ann))
    assert instance.resources[0].id == "Ann (%)"
    assert sorted(spans.values()) == ["01-06T08:00 to 01-08T17:00", "01-08T08:00 to 01-12T17:00"]


def test_half_days_are_counted_in_hours(levelled):
    instance, spans = levelled(document(task(1, 0.5), task(2, 1, link(1))))
    assert (instance.time_unit, spans[2]) == ("hour", "01-04T13:00 to 01-05T12:00")


def test_a_task_that_has_begun_or_was_placed_by_hand_keeps_its_place(levelled):
    begun = {"Start": "2027-01-05T08:00:00", "Finish": "2027-01-06T17:00:00", "ActualStart": "2027-01-05T08:00:00"}
    typed = {"Manual": 1, "Start": "2027-01-06T08:00:00", "Finish": "2027-01-06T17:00:00"}
    tasks = task(1, 2, **begun), task(2, 2, **begun), task(3, 1, **typed)
    instance, spans = levelled(document(*tasks, assignments=assigned(1, 2, 3)))
    assert (spans[1], spans[3]) == ("01-05T08:00 to 01-06T17:00", "01-07T08:00 to 01-07T17:00")
    assert instance.assumptions == ("T1, T2: cannot be moved, so Ann is overloaded from 2027-01-05 to 2027-01-06",)


def test_what_cannot_be_honoured_is_listed_by_task(levelled, tmp_path):
    instance, spans = levelled(
        document(
            task(1, 1, ConstraintType=1),
            task(2, 1, link(1), Active=0),
            task(3, 1, link(2), link(9, CrossProject=1, CrossProjectName="other.mpp")),
            task(4, 1, link(3, LinkLag=7 * 14400, LagFormat=8)),
            assignments=assigned(4, Units=2),
        )
    )
    assert (spans[3][:5], spans[4][:5]) == ("01-05", "01-13")
    assert sorted(text[:2] for text in instance.assumptions) == ["T1", "T2", "T3", "T4", "T4"]
    assert [note.text for note in instance.input_notes] == list(instance.assumptions)
    assert "assumptions" in solved(instance).summary()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE p [<!ENTITY a "b">]><Project>&a;</Project>', "DOCTYPE"),
        ("<Project>" + "<a>" * 50, "nested too deeply"),
        ("<Project><Tasks>", "is not valid XML.*line 1"),
        ('<?xml version="1.0"?><APIBusinessObjects/>', "Primavera"),
        ("<svg/>", "root element 'svg'"),
        (document(task(1, 1, Duration="a week")), "task 'T1': Duration must be a duration"),
        (document(task(1, 1, link(7))), "task 'T1': no task has the UID '7'"),
        (document(task(1, 1), task(1, 1)), "UID must be different"),
        (document(task(1, 1, ConstraintType=4)), "ConstraintDate must be given"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, words):
    (tmp_path / "bad.xml").write_text(text)
    with pytest.raises(benders.InputError, match=words):
        benders.read(tmp_path / "bad.xml")


def test_a_project_from_elsewhere_becomes_a_new_file(tmp_path):
    instance = benders.example("workshop").replace(time_unit="day")
    result = solved(instance)
    for content in (instance, result):
        benders.write(content, tmp_path / "new.xml")
        assert benders.read(tmp_path / "new.xml") == instance
    assert benders.read_result(tmp_path / "new.xml", instance).plan == result.plan


def test_what_a_new_file_cannot_hold_is_refused_or_told(tmp_path):
    modes = [{"id": "slow", "duration": 3, "units": ["U"]}, {"id": "fast", "duration": 1, "units": ["V"]}]
    activities = [{"id": "A", "modes": modes, "batches": 4}]
    instance = benders.from_dict({"kind": "project", "pools": [{"id": "U"}, {"id": "V"}], "activities": activities})
    with pytest.raises(benders.InputError, match="cannot hold A: its batches, modes"):
        benders.write(instance, tmp_path / "new.xml")
    result = solved(instance)
    with pytest.warns(benders.InputWarning, match="cannot hold A: its batches, modes"):
        benders.write(result, tmp_path / "new.xml")
    assert benders.verify(instance, benders.read_result(tmp_path / "new.xml", instance)) == []


@pytest.mark.parametrize("name", ["links", "assignments", "availability", "empty-rows"])
def test_the_dates_that_ms_project_stored_are_reproduced(tmp_path, name):
    original = shared_file("project_files", f"{name}.xml")
    text = original.read_text()
    if name == "links":  # without its dates, the plan can come only from the links
        text = re.sub(r"<(Start|Finish)>[^<]*</\1>", "", text)
    (tmp_path / "in.xml").write_text(text)
    instance = benders.read(tmp_path / "in.xml")
    benders.write(solved(instance), tmp_path / "out.xml")
    assert stored(tmp_path / "out.xml", "Start", "Finish") == stored(original, "Start", "Finish")
    assert benders.read(tmp_path / "out.xml") == instance == benders.read(original)


def test_nothing_is_proved_of_a_file_that_was_read_with_stricter_rules(levelled):
    """Friday's task and a lag of two calendar days allow Monday, but two working days do not."""
    friday = task(1, 5), task(2, 1, link(1, LinkLag=2 * 14400, LagFormat=8))
    instance, _ = levelled(document(*friday))
    result = solved(instance)
    assert (result.status, result.objective, result.bound) == ("feasible", 8, None)
    assert solved(instance.replace(approximate=False)).status == "optimal"
    explanation = benders.explain(instance.replace(deadline=6), workers=1, time_limit=600)
    assert (explanation.result.status, explanation.verdict) == ("unknown", "undecided")
    assert explanation.conflicts


def test_a_project_is_replanned_from_its_own_file(levelled, tmp_path):
    instance, _ = levelled(document(task(1, 2), task(2, 3, link(1)), task(3, 1), assignments=assigned(1, 2)))
    followed = benders.read_result(tmp_path / "out.xml", instance)
    again = benders.replan(instance, followed, "2027-01-07", finished={"T1": "2027-01-06"}, workers=1, time_limit=600)
    benders.write(again, tmp_path / "new.xml")
    assert stored(tmp_path / "new.xml", "ActualStart", "ActualFinish", "Duration", "PercentComplete")["1"] == (
        "2027-01-04T08:00:00",
        "2027-01-06T17:00:00",
        "PT24H0M0S",
        "100",
    )
    assert solved(benders.read(tmp_path / "new.xml")).objective == again.objective == 6


def test_resources_with_different_calendars_work_together_and_that_is_told(levelled, tmp_path):
    both = [*assigned(2), element("Assignment", TaskUID=2, ResourceUID=2)]
    text = document(task(1, 1), task(2, 2, link(1)), assignments=both, own=day_off("2027-01-05"))
    instance, spans = levelled(text.replace("</Resources>", element("Resource", UID=2, Name="Bob") + "</Resources>"))
    assert (instance.approximate, spans[2]) == (True, "01-06T08:00 to 01-07T17:00")
    assert stored(tmp_path / "out.xml", "LevelingDelay")["2"] == (str(24 * 600),)
