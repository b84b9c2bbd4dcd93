"""One self-contained HTML page for a result. `document.py` holds the public calls.

`page.py` writes what all kinds share: the proof status, the faults of a plan that fails the verifier, and the plan and
bound over time. The rest comes from the module here that is named after the kind, such as `prototypes.py`::

    def content(instance, plan) -> Content:
        axis = number_axis(0, makespan, "Time")
        rows = [Row("Mixer", [Bar(0, 2.5, "Batch 1", "task", {"Starts": 0, "Ends": 2.5})])]
        return Content(
            answer="The project takes 12 hours",
            measure="makespan",
            facts={"Activities": 30},
            sections=[Section("Schedule", [Text("One row a unit."), Gantt(axis, rows, {"task": "Activity"})])],
        )

The plan has passed the verifier. It is None when there is none to draw; show the instance then, and give no `answer`.

No registry needs to know of the module. A section is a title and a list of parts:

    parts.py      Text, Bullets, Table
    timeline.py   Gantt (rows of bars) and Levels (load or stock); those on one `Axis` zoom together
    chart.py      Chart: steps, lines, points, and the columns of a histogram
    graph.py      Graph: boxes and arrows, such as precedences
    axis.py       number_axis, date_axis

Give parts plain text and numbers, never HTML: the templates escape everything. A new kind of part is a class whose
`html()` calls `parts.render` with a template of its own. Any element, in SVG too, shows details under the pointer if it
has ``data-tip="{{ tip(name, details) }}"``. A section that every kind has is one more entry in `page._sections`.
"""
