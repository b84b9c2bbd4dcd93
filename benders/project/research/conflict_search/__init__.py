"""The strategy `conflict-search`, after Schwindt and Trautmann (2000): relax the resources, branch on conflicts."""
