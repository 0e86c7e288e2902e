"""A study as one HTML page."""

from gecompile.run.record import Record
from gecompile.run.task import Task


def report_page(task: Task, record: Record) -> str:
    return ""


def notebook_fragment(task: Task, record: Record) -> str:
    return ""
