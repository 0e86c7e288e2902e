"""Bundled grammars, installed as `gecompile.grammars`."""
