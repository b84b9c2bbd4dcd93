from datetime import date, timedelta
from random import Random

from benders.instances.prototypes.dates import WEEKDAYS, Dates, day_words, end_words
from benders.instances.prototypes.model import Calendar


def test_dates_agree_with_counting_day_by_day():
    for seed in range(60):
        random = Random(seed)
        start = date(2027, 1, 1) + timedelta(random.randrange(7))
        span = [start + timedelta(days) for days in range(-60, 120)]
        calendar = Calendar(workdays=random.sample(WEEKDAYS, random.randint(1, 7)), holidays=random.choices(span, k=30))
        working = [d for d in span if WEEKDAYS[d.weekday()] in calendar.workdays and d not in calendar.holidays]
        before = sum(d < start for d in working)
        dates = Dates(start, calendar)
        assert [dates.first_date(at - before) for at in range(len(working))] == working
        for day in span:
            assert dates.start_day(day) == sum(d < day for d in working) - before
            assert dates.end_day(day) == sum(d <= day for d in working) - before
            assert dates.is_working(day) == (day in working)


def test_an_end_is_worded_as_its_last_day():
    dates = Dates(date(2027, 1, 4), Calendar())
    assert (day_words(dates, 5), end_words(dates, 5)) == ("2027-01-11", "2027-01-08")
    assert end_words(Dates(date(2027, 1, 4)), 7) == "2027-01-10"


def test_days_without_a_date_are_worded_as_numbers():
    assert (day_words(None, 5), end_words(None, 5)) == ("day 5", "day 5")
    assert day_words(Dates(date(9999, 12, 31)), 1) == "day 1"
