"""Finds `benders.cuts`, `benders.instances`, `benders.masters` and `benders.subproblems` in a checkout without links.

An installed package holds these four folders, and a checkout links to them. A clone made with `core.symlinks=false`
has text files in place of the links, and an unpacked sdist has nothing, so there the package also looks one level up.
"""

import os
import sys

_PACKAGE = os.path.dirname(__file__)

if not os.path.isdir(os.path.join(_PACKAGE, "cuts")):
    sys.modules["benders"].__path__.append(os.path.dirname(_PACKAGE))
