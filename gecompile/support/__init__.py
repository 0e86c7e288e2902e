"""What every other part may use: errors, limits, files, locks and plain forms of data."""
