"""What the readers of YAML and JSON share: places in a document, limits and faults."""

from unicodedata import normalize

from stochsupply.errors import InputError

KeyPath = tuple[str | int, ...]
"""The keys and list positions (from zero) that lead to a value."""

MAX_DEPTH = 50
TOO_DEEP = f"lists and mappings are nested deeper than the limit of {MAX_DEPTH}"
DECIMAL_COMMA = "write decimals with a point, and no separator between thousands"


class Fault(InputError):
    """A wrong key or value, before it is known which file it came from."""

    def __init__(self, path: KeyPath, cause: str, line: int | None = None) -> None:
        super().__init__(path, cause, line)
        self.path, self.cause, self.line = path, cause, line

    def __str__(self) -> str:
        return f"{dotted(self.path)}: {self.cause}" if self.path else self.cause


def dotted(path: KeyPath) -> str:
    return ".".join(map(str, path))


def folded(key: object) -> str:
    """The form in which two spellings of a key or a choice count as the same."""
    return normalize("NFKC", str(key)).strip().casefold()
