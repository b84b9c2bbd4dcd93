"""The checker of certificates: the one part that has to be trusted when Benders says that fewer will not do.

It reads the instance as the user gave it, computes with whole numbers and fractions only, and imports no solver and
none of the solving or presolve code. Read it in this order:

- `format`: what a certificate holds.
- `programme`: the rules that the checker uses. Leaving a rule out can only lower a bound.
- `options`: whether tests can be built into one prototype.
- `limits`: how many points one prototype can collect.
- `check`: from points and limits to a bound, for each case of the certificate's tree.
"""
