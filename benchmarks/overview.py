"""The one page that holds every benchmark's bars: an introduction, then a section for each."""

import re
from pathlib import Path


def publish(overview: Path, name: str, title: str, body: str) -> None:
    """Replace the section of the benchmark `name`, or add one at the end."""
    text = overview.read_text(encoding="utf-8") if overview.exists() else "# Benchmarks"
    introduction, *sections = re.split(r"^(?=## )", text, flags=re.MULTILINE)
    by_link = {section.partition("\n")[0].rpartition("]")[2]: section for section in sections}
    by_link[f"({name}.md)"] = f"## [{title}]({name}.md)\n\n{body}"
    parts = [part.strip() for part in (introduction, *by_link.values())]
    overview.write_text("\n\n".join(parts) + "\n", encoding="utf-8")
