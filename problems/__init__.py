"""Bundled problems, installed as `gecompile.problems`."""
