"""Step 5: from a layout's date labels to a `Timeline`, which places each in time."""
