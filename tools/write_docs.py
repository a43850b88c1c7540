"""Rewrites the tables at the end of each model's page from the model's declarations."""

import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HEADING = "## Parameters, outputs and series\n"


def current_text(page: Path) -> str:
    tables = subprocess.check_output([ROOT / "build/bin/episweep", "models", page.stem, "--markdown"], text=True)
    return page.read_text().split(HEADING)[0] + HEADING + "\n" + tables


if __name__ == "__main__":
    for model_page in (ROOT / "docs/models").glob("*.md"):
        model_page.write_text(current_text(model_page))
