"""Run folders, and the versioned files that they and catalogues hold."""
