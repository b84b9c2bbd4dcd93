"""Campaigns of many runs, here or on a cluster, and what their traces say."""
