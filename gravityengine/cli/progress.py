"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gravityengine.cli.terminal import harmless


@contextmanager
def progress_bar(name: str, is_wanted: bool) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. The bar shows only in a terminal."""
    if not (is_wanted and sys.stdout.isatty() and sys.stderr.isatty()):
        yield lambda share: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(harmless(name), total=1, visible=False)
        yield lambda share: bar.update(task, completed=share, visible=True)
