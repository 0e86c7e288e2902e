"""Bundled templates, installed as `gecompile.templates`."""
