"""Open the course in JupyterLab. Further arguments go to JupyterLab."""

import os
import sys
from pathlib import Path

from booktools import notebooks


def options(folder: Path) -> list[str]:
    """Serve this folder, and make no request to the outside."""
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    return [
        f"--ServerApp.root_dir={folder}",
        "--LabApp.default_url=/lab/tree/index.ipynb",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        *["--allow-root"] * as_root,
    ]


if __name__ == "__main__":
    from jupyterlab.labapp import main

    notebooks.write_course()
    main([*options(notebooks.FOLDER), *sys.argv[1:]])
