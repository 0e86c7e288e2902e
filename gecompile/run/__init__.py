"""A whole study on top of the pipeline: its settings, searches, evidence and folder."""
