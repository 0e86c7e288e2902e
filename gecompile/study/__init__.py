"""A task carried out: its searches, their rivals, the evidence, and where all of it is kept."""
