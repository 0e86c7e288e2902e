"""Timings of the builds and the back ends, for any grammar and problem."""
