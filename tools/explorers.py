"""Sphinx extension: turn a cell tagged ``explorer-<family>`` into an interactive figure.

The cell draws an ordinary still figure, which is what notebooks, print and browsers without
JavaScript show. On the site, ``explorer.js`` puts sliders in its place. The script and the
family's numbers are loaded only by pages that have such a cell, and both are plain scripts, so
the site also works when it is opened from a folder.
"""

from __future__ import annotations

import json
import multiprocessing
from concurrent.futures import Future, ProcessPoolExecutor
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

from tools.cores import usable_cores
from tools.explorer_grids import EXPLORERS, payload

TAG = "tag_explorer-"  # myst-nb turns each tag of a cell into a class with the prefix "tag_"

logger = logging.getLogger(__name__)


def script(key: str, numbers: dict[str, Any]) -> str:
    """The script that hands one family's numbers to ``explorer.js``."""
    text = json.dumps(numbers, separators=(",", ":"), allow_nan=False)
    return f'addExplorer("{key}",{text});\n'


def explorers_in(doctree: nodes.document) -> list[str]:
    """The explorers that a page asks for; a cell that cannot become one is reported."""
    keys = set()
    for cell in doctree.findall(nodes.container):
        for key in (name.removeprefix(TAG) for name in cell["classes"] if name.startswith(TAG)):
            if key not in EXPLORERS:
                known = ", ".join(f"explorer-{name}" for name in EXPLORERS)
                logger.warning("Unknown tag explorer-%s; use one of %s.", key, known, location=cell)
            elif len(list(cell.findall(nodes.image))) != 1:
                logger.warning(
                    "A cell tagged explorer-%s must draw one figure.", key, location=cell
                )
            else:
                keys.add(key)
    return sorted(keys)


class Explorers:
    """The explorers of one build, which a spare core computes while Sphinx reads the pages."""

    def __init__(self) -> None:
        self.pool: ProcessPoolExecutor | None = None
        self.started: dict[str, Future[dict[str, Any]]] = {}

    def start(self, app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
        """Start on the explorers that the sources mention."""
        # A parallel Sphinx forks its writers, and a result would never reach them.
        if app.builder.format != "html" or app.parallel > 1 or usable_cores() == 1:
            return
        sources = b"".join(Path(env.doc2path(name)).read_bytes() for name in docnames)
        if keys := [key for key in EXPLORERS if f"explorer-{key}".encode() in sources]:
            workers = min(usable_cores() - 1, len(keys))
            self.pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
            self.started = {key: self.pool.submit(payload, key) for key in keys}

    def add_to_page(
        self,
        app: Sphinx,
        page: str,
        template: str,
        context: dict[str, Any],
        doctree: nodes.document | None,
    ) -> None:
        """Write the numbers of this page's explorers and link them from this page alone."""
        keys = explorers_in(doctree) if doctree else []
        if keys:
            app.add_css_file("explorer.css")
            app.add_js_file("explorer.js", loading_method="defer")
        for key in keys:
            numbers = self.started[key].result() if key in self.started else payload(key)
            path = Path(app.outdir, "_static", "explorers", f"{key}.js")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(script(key, numbers), encoding="ascii")
            app.add_js_file(f"explorers/{key}.js", loading_method="defer")

    def stop(self, app: Sphinx, error: Exception | None) -> None:
        """End the workers, and keep no numbers for another build."""
        if self.pool:
            self.pool.shutdown(cancel_futures=True)
        self.pool, self.started = None, {}


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    explorers = Explorers()
    app.connect("env-before-read-docs", explorers.start)
    app.connect("html-page-context", explorers.add_to_page)
    app.connect("build-finished", explorers.stop)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
