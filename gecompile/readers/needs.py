"""Naming, in one error, every option that a file needs."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeVar

from gecompile.readers.options import ReadOptions, flag_of
from gecompile.support.errors import InputError

T = TypeVar("T")


class Need(NamedTuple):
    """A doubt that only the user can settle."""

    message: str
    option: str
    trial: str | None = None  # a value under which reading can go on, to find further doubts


class MissingOptions(InputError):
    def __init__(self, *needs: Need) -> None:
        super().__init__(*needs)
        self.needs = list({need.option: need for need in reversed(needs)}.values())[::-1]

    def __str__(self) -> str:
        if len(self.needs) == 1:
            return self.needs[0].message
        source = self.needs[0].message.partition(": ")[0] if self.needs else ""
        flags = ", ".join(flag_of(need.option) for need in self.needs)
        causes = (f"\n  {need.message.removeprefix(source).lstrip(':, ')}" for need in self.needs)
        return f"{source}: {len(self.needs)} options are needed ({flags}):{''.join(causes)}"


def read_or_list_needs(read: Callable[[ReadOptions], T], options: ReadOptions) -> T:
    """Call `read`. If it needs an option, try on with one, only to learn what else it needs."""
    needs: list[Need] = []
    while True:
        try:
            result = read(options)
            if not needs:
                return result
        except MissingOptions as error:
            needs += [need._replace(trial=None) for need in error.needs]
            trials = {
                need.option: need.trial
                for need in error.needs
                if need.trial and getattr(options, need.option) is None
            }
            if trials:
                options = replace(options, **trials)
                continue
        except InputError:
            if not needs:  # otherwise a trial value may be the cause
                raise
        raise MissingOptions(*needs)
