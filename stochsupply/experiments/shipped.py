"""The configs that come with the package."""

from pathlib import Path

from stochsupply.errors import InputError, suggest

_PACKAGE = Path(__file__).resolve().parents[1]


def shipped_configs() -> dict[str, Path]:
    """By name. A wheel holds them inside the package, and a checkout beside it."""
    folder = _PACKAGE / "configs"
    folder = folder if folder.is_dir() else _PACKAGE.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def shipped_config(name: str) -> Path:
    configs = shipped_configs()
    if name.lower() not in configs:
        raise InputError(f"no config is shipped as '{name}'; {suggest(name, configs)}")
    return configs[name.lower()]
