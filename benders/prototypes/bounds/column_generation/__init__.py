"""The chain bound. A chain is one prototype's tests in order, and a plan is a set of chains that covers all tests.

`enumeration` is the compiled search for chains of high profit, `pricing` its Python side, `generation` the column
generation that gives the bound, and `part` decides how `auto` uses them. Lags and facilities that tie one prototype to
another are relaxed to the windows that they leave.
"""
