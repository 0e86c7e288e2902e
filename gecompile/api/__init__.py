"""The public API, whose names `gecompile/__init__.pyi` lists."""
