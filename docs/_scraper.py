"""A sphinx-gallery scraper that photographs the browsers that a tutorial has opened."""

from typing import Any

from sphinx_gallery.scrapers import figure_rst


def scrape_browsers(block: Any, block_vars: dict[str, Any], gallery_conf: dict[str, Any]) -> str:
    """Save each open browser as an image, and close it."""
    from qtpy.QtWidgets import QApplication

    from mne_states.viz import StateBrowser

    paths = []
    for widget in QApplication.topLevelWidgets():
        if isinstance(widget, StateBrowser) and widget.isVisible():
            widget.resize(1280, 800)
            paths.append(widget.export(next(block_vars["image_path_iterator"]), overwrite=True))
            widget.close()
    return figure_rst([str(path) for path in paths], gallery_conf["src_dir"]) if paths else ""
