"""Which numbers of the core the lines of a stoch file mean."""

from stochsupply.formats.smps.core import BOUND_TYPES, Core, Element, Kind
from stochsupply.formats.smps.records import Fields, Records, is_number

_SIDES = {"UP": (Kind.UPPER,), "LO": (Kind.LOWER,), "FX": (Kind.LOWER, Kind.UPPER)}
_VECTOR_KINDS = {"RHS": Kind.RHS, "RANGES": Kind.RANGE}


class RandomElements:
    """The random elements met so far. The index of each is its parameter."""

    def __init__(self, records: Records, core: Core) -> None:
        self.records, self.core = records, core
        self.elements: list[Element] = []
        self.lines: list[int] = []
        """Where each was first named."""
        self._parameters: dict[Element, int] = {}
        self._by_names: dict[tuple[str, str], int] = {}
        self._vectors = {section: list(names) for section, names in core.vectors.items()}

    def entry(self, name: str, row: str) -> int:
        """The parameter of a column, right-hand side or range in a row."""
        parameter = self._by_names.get((name, row))
        if parameter is None:
            parameter = self._by_names[name, row] = self._parameter(self._element(name, row))
        return parameter

    def bounds(self, fields: Fields) -> tuple[list[int], Fields] | None:
        """If the line is about a bound: its parameters, and the fields from its value on."""
        kind, columns = fields[0].upper(), self.core.columns
        if kind not in BOUND_TYPES or len(fields) < 3:
            return None
        named = not is_number(fields[2]) or (
            len(fields) > 3 and fields[2] in columns.exact and self._section(fields[1]) == "BOUNDS"
        )
        if not named and fields[0] in columns.exact and fields[1] in self.core.rows.exact:
            return None
        if kind not in _SIDES:
            raise self.records.refusal(
                f"random bounds of type {kind} are not supported, only UP, LO and FX"
            )
        column = columns.index(fields[1 + named], self.records)
        parameters = [self._parameter(Element(side, column=column)) for side in _SIDES[kind]]
        return parameters, fields[2 + named :]

    def describe(self, parameter: int) -> str:
        return self.core.describe(self.elements[parameter])

    def _parameter(self, element: Element) -> int:
        if element not in self._parameters:
            self._parameters[element] = len(self.elements)
            self.elements.append(element)
            self.lines.append(self.records.line)
        return self._parameters[element]

    def _element(self, name: str, row_name: str) -> Element:
        records, core = self.records, self.core
        section = self._section(name)
        column = core.columns.exact.get(name) if section else core.columns.find(name)
        if section == "BOUNDS" and column is None:
            raise records.error("a random bound needs its type, UP, LO or FX, before the name")
        row = core.rows.index(row_name, records)
        if column is not None:
            if section in _VECTOR_KINDS:
                raise records.error(f"'{name}' names both a column and the vector in {section}")
            return Element(Kind.ENTRY, row, column)
        if section is None:
            section = self._undeclared(name)
        elif name.lower() != self._vectors[section][0].lower():
            raise records.error(f"'{name}' is not the first vector in {section}, the one used")
        return Element(_VECTOR_KINDS[section], row)

    def _section(self, name: str) -> str | None:
        """The section of the core that has a vector of this name."""
        for section, names in self._vectors.items():
            if name.lower() in (known.lower() for known in names):
                return section
        return None

    def _undeclared(self, name: str) -> str:
        """Files often give the right-hand side a name that their core does not."""
        if name.upper().rstrip("0123456789") in ("RHS", "RIGHT"):
            return "RHS"
        if name.upper().rstrip("0123456789") in ("RNG", "RANGE", "RANGES"):
            return "RANGES"
        if "RHS" in self._vectors:
            raise self.records.error(self.core.columns.unknown(name))
        self._vectors["RHS"] = [name]
        self.records.warn(f"'{name}' is not a column, so it is read as the right-hand side")
        return "RHS"
