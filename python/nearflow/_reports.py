"""The report of a result, as a file and in a notebook."""

import html
import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias, TypeGuard, TypeVar

from . import _core

Path: TypeAlias = str | os.PathLike[str]


class Page(NamedTuple):
    """What a report is drawn from."""

    report: _core.Report
    title: str = "nearflow"
    # The files that were read, which the report must not replace.
    inputs: tuple[str, ...] = ()


class Reportable:
    """A result that can draw its report. A pickle leaves that out, with the input that it needs."""

    _page: Page | None = None

    def write_report(self, path: Path) -> None:
        """Writes the page of the command's `--report`, which works offline.

        Raises
        ------
        ValueError
            If the path cannot be written or is an input, or the result came from a pickle.
        """
        if self._page is None:
            raise ValueError("a pickled or copied result has no report: compute it again")
        _core.Report.check_path(path, self._page.inputs)
        self._page.report.write(path, self._page.title)

    def _repr_html_(self) -> str | None:
        if self._page is None:
            return None
        # The frame keeps the page's script and style apart from the notebook's.
        page = html.escape(self._page.report.html(self._page.title))
        style = "width: 100%; height: 760px; border: 0"
        attributes = f'title="nearflow" sandbox="allow-scripts" style="{style}"'
        return f'<iframe {attributes} srcdoc="{page}"></iframe>'

    def _attach(self, page: Page | None) -> None:
        vars(self)["_page"] = page

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_page"}


_Result = TypeVar("_Result", bound=Reportable)


def reported(
    solve: Callable[[], _Result], given: object, options: Mapping[str, object], path: Path | None
) -> _Result:
    """Solves, names the report after the input, and writes it to `path`, which is checked first."""
    others = (value for name, value in options.items() if name != "report")
    files = [each for each in (given, *others) if _is_path(each) and os.path.exists(each)]
    inputs = tuple(os.fsdecode(each) for each in files)
    if path is not None:
        _core.Report.check_path(path, inputs)
    found = solve()
    if found._page is not None:
        title = os.path.basename(os.fsdecode(given)) if _is_path(given) else found._page.title
        found._attach(Page(found._page.report, title, inputs))
    if path is not None:
        found.write_report(path)
    return found


def _is_path(given: object) -> TypeGuard[str | bytes | os.PathLike[str]]:
    return isinstance(given, str | bytes | os.PathLike)
