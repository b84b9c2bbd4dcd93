"""Ruin and recreate: the compiled search for good plans.

`search_data` holds the data, `network` keeps every test's window up to date, `fleet` changes prototypes, `insert` and
`ruin` are the two halves of a round, `rounds` decides what is kept, and `driver` is the Python side. The kernels run
compiled or interpreted, so they keep to what means the same in both: fields of records, and integers that do not
overflow.
"""
