"""Files made from policies and studies: exports and reports."""
