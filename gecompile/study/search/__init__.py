"""The search loop: its task, its scenarios, and how it spends its budget."""
