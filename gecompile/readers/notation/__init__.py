"""How people write names, numbers and dates. Every step of the reader draws on this."""

DAY = 86_400  # seconds
