"""How commands print, save and show progress. Results go to standard output, and all else to standard error."""

import contextlib
import json
import math
import os
import sys
import time
import warnings as python_warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dd.errors import InputError
from dd.files import PathLike, check_output, printable, write_text
from dd.report.export import to_csv

_LOG_SECONDS = 5


def say(text: str) -> None:
    print("\n".join(map(printable, text.split("\n"))), file=sys.stderr, flush=True)


def show(*tables: Any) -> None:
    from rich.console import Console

    console = Console(highlight=False, width=None if sys.stdout.isatty() else 160)
    for table in tables:
        console.print(table, markup=False)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def frame_as_dict(frame: Any) -> dict[str, Any]:
    return {key: value for key, value in frame.attrs.items() if key != "kind"} | frame.to_dict("list")


@dataclass(frozen=True)
class Report:
    """A command's outputs. They are checked when this is made, before any work is done."""

    as_json: bool
    plot: Path | None
    output: Path | None
    inputs: list[PathLike]

    def __post_init__(self) -> None:
        if self.output:
            check_output(self.output, self.inputs)
        if self.plot:
            from dd.report.plots import check_plot_file

            check_plot_file(self.plot, self.inputs)
            if self.output and self.plot.resolve() == self.output.resolve():
                raise InputError(f"{self.plot}: the plot and the output need different names.")

    def print(self, as_dict: Callable[[], Any], tables: Callable[[], Iterable[Any]], warnings: Iterable[str]) -> None:
        if self.as_json:
            print(json.dumps(_finite(as_dict()), allow_nan=False))
            return
        show(*tables())
        for warning in dict.fromkeys(warnings):
            say(f"warning: {warning}")

    def save_table(self, result: Any) -> None:
        if self.output:
            write_text(self.output, to_csv(result))
            say(f"Wrote {self.output}")

    def save_device(self, device: Any) -> None:
        if self.output:
            device.save(self.output)
            say(f"Wrote {self.output}")

    def save_plot(self, result: Any, overlay: Iterable[Any] = (), **options: Any) -> None:
        if self.plot:
            os.environ["MPLBACKEND"] = "agg"
            from dd.report.plots import plot, save_plot

            with python_warnings.catch_warnings():
                python_warnings.simplefilter("ignore", UserWarning)  # of letters that the font lacks
                axes = plot(result, **options)
                save_plot(plot(list(overlay), axes) if overlay else axes, self.plot)
            say(f"Wrote {self.plot}")


@contextlib.contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; in a log, a line every few seconds."""
    if not sys.stderr.isatty():
        last = [time.monotonic()]

        def log(done: int, total: int) -> None:
            if done == total or time.monotonic() > last[0] + _LOG_SECONDS:
                last[0] = time.monotonic()
                say(f"{description}: {done:,} of {total:,}")

        yield log
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
