"""Instances and plans as tables: a workbook, a folder of CSV files, or one CSV file.

This package knows no kind of problem. It finds sheets and headers, reads cells as people type them, and reports all
mistakes at once by sheet, row and column. A file is read in these steps:

1. `storage` turns the file into grids of raw cells, with the reader for its format.
2. `mapping` applies what the user says about her headers, and `documents` tells the kind of problem.
3. `detection` finds each table's sheet, header and columns, with the words of `headers` and `vocabulary`.
4. `data_rows` takes out headings, footnotes and totals. `unknown_columns` and `matrix_columns` look at what the
   remaining columns hold.
5. `conventions` settles decimal marks, the order of dates and the unit of time.
6. `book` reads each cell by its type (`cells`, `days`), and the kind's form assembles the JSON form.

To give a kind its tables, declare a `layout.Workbook` in ``instances/<kind>/workbook``, and return it from the kind's
`Kind.workbook`. Reading, writing, `convert`, `template`, `--out` and `verify` then work for it::

    JOBS = Sheet("jobs", "One row per job.", required=True, columns=(
        Column("id", TEXT, "The job's name.", required=True, unique=True, aliases=("job",)),
        Column("after", NAMES, "The jobs that must end first.", refers="jobs"),
        Column("opens", WHOLE, "The earliest start.", field="window.from"),
    ))
    MODES = Sheet("modes", "One row per way to do a job.", parent="jobs", columns=(
        Column("job", TEXT, "The job.", required=True),  # a child sheet starts with its parent's id
        Column("needs", pairs(WHOLE), "Such as: crew: 2, oven: 1."),
    ))
    SCHEDULE = Sheet("schedule", "One row per job.", field="jobs", required=True, columns=(...))
    WORKBOOK = Workbook(
        instance=Form((JOBS, MODES), settings=(Column("horizon", WHOLE, "The latest end."),)),
        plan=Form((SCHEDULE,)),
        example="bakery",
    )

- A sheet is a list of records in the JSON form, a column is a key of those records, and a setting is a key of the
  whole. `field` says where, if the name does not. An empty cell is an absent key.
- With ``Sheet(model=Job)``, each column is explained by the docstring of its field, and its own note is optional.
- The types of cell are in `cells`, and those with units of time in `days`. `cells.JSON` holds anything, for a rare
  field that has no better form.
- The first sheet is the main one, which a lone table is taken for. If it holds all of a plan, and the plan's other
  sheets are `derived`, a result in one CSV file is one plain table.
- `kind`, `version` and `name`, and a result's status, objective, bound and history, are added for you.
- A list of pairs, such as precedences, is a sheet whose columns have ``field="0"`` and ``field="1"``. A list of
  plain values or of lists is a sheet of one column with ``field="."``.
- Where the tables differ from the JSON form by more than that, give the `Form` a `read` and a `write`. They can start
  from `records.read_records` and `records.write_records`. Keep each `rows.SheetRow` itself in the data, changed in
  place: that is how a mistake which the model finds is traced to its cell. ``instances/prototypes/workbook`` does so.
- An instance is read back before it is written, and refused if a field would be lost.
"""
