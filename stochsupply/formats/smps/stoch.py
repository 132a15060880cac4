"""The stoch file: INDEP, BLOCKS and SCENARIOS sections."""

import math
from array import array
from dataclasses import dataclass, field

import numpy as np

from stochsupply.formats.smps.core import Core, pairs
from stochsupply.formats.smps.distribution import Continuous, Discrete, Distribution
from stochsupply.formats.smps.elements import RandomElements
from stochsupply.formats.smps.periods import Periods
from stochsupply.formats.smps.records import INFINITE, Fields, Names, Records, is_number
from stochsupply.program.scenarios import PROBABILITY_TOLERANCE

_SECTIONS = ("INDEP", "BLOCKS", "SCENARIOS", "SCENARIO", "SCEN")
_REFUSED = {
    "CHANCE": "chance constraints",
    "ICC": "integrated chance constraints",
    "SIMPLE": "penalties of simple recourse",
    "ROBUST": "quadratic penalties",
    "PLINQUAD": "piecewise linear-quadratic penalties",
    "NODES": "trees given node by node",
    "DISTRIB": "distributions defined for later use",
}
_MODES = ("REPLACE", "ADD", "MULTIPLY")
_MOST_VALUES = 250_000_000  # 2 GB


@dataclass
class _Outcome:
    probability: float
    parent: int | None
    """The outcome that supplies the values not listed here; the core if None."""
    parameters: "array[int]" = field(default_factory=lambda: array("q"))
    values: "array[float]" = field(default_factory=lambda: array("d"))


@dataclass
class _Block:
    """Something random and independent of the rest."""

    title: str
    line: int
    outcomes: list[_Outcome] = field(default_factory=list)
    parameters: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Stoch:
    random: RandomElements
    distribution: Distribution
    revealed_early: bool
    """The file says that something is revealed in the first period."""


def read_stoch(records: Records, core: Core, periods: Periods) -> Stoch:
    return _StochReader(records, core, periods).read()


class _StochReader:
    def __init__(self, records: Records, core: Core, periods: Periods) -> None:
        self.records, self.core, self.periods = records, core, periods
        self.random = RandomElements(records, core)
        self.law, self.mode = "DISCRETE", "REPLACE"
        self.blocks: dict[str, _Block] = {}
        self.owners: dict[int, _Block] = {}
        self.continuous: list[Continuous] = []
        self.scenarios = Names("parent scenario")
        self.block: _Block | None = None
        """The block whose last outcome is being read."""
        self.given: dict[int, float] = {}
        """What that outcome has listed so far."""
        self.later_period = ""
        self.revealed_early = False

    def read(self) -> Stoch:
        records = self.records
        for is_header, fields in records.read(_SECTIONS, _REFUSED):
            if is_header:
                self._header(fields)
            elif records.section == "INDEP":
                self._independent(fields)
            elif len(fields) == 3 and len(fields[0]) != 2:
                # Nearly every line of a large file: too long a name for BL, SC or a bound type.
                self._give(self.random.entry(fields[0], fields[1]), fields[2])
            else:
                self._block_line(fields)
        self._close_outcome()
        if not self.random.elements:
            records.warn("nothing is random, so the core is the only scenario")
        discrete = [self._tabulated(block) for block in self.blocks.values() if block.outcomes]
        distribution = Distribution(len(self.random.elements), discrete, self.continuous)
        return Stoch(self.random, distribution, self.revealed_early)

    def _header(self, fields: Fields) -> None:
        self._close_outcome()
        section, words = self.records.section, [word.upper() for word in fields[1:]]
        self.mode = words.pop() if words and words[-1] in _MODES else "REPLACE"
        self.law = words[0] if words else "DISCRETE"
        laws = ("DISCRETE", "NORMAL", "UNIFORM") if section == "INDEP" else ("DISCRETE",)
        if self.law not in laws:
            raise self.records.refusal(
                f"{section} {self.law[:40]} is not supported, only {', '.join(laws)}"
            )
        if len(words) > 1:
            raise self.records.expected("REPLACE, ADD or MULTIPLY", words[1:])

    def _independent(self, fields: Fields) -> None:
        """`name row value [period] probability`, or two numbers that describe a distribution."""
        bounds = self.random.bounds(fields)
        rest = bounds[1] if bounds else fields[2:]
        rest = self._with_period(rest, 1)
        if len(rest) not in (2, 3):
            raise self.records.expected("a name, a row, a number, a period and a number", fields)
        parameters = bounds[0] if bounds else [self.random.entry(fields[0], fields[1])]
        if len(rest) == 3:
            self._period(rest[1])
        block = self._block(f"{self.law} {parameters}", self.random.describe(parameters[0]))
        if self.law == "DISCRETE":
            self._open_outcome(block, rest[-1], None)
            for parameter in parameters:
                self._give(parameter, rest[0])
        else:
            self._continuous(block, parameters, *map(self.records.number, (rest[0], rest[-1])))

    def _continuous(self, block: _Block, parameters: list[int], one: float, two: float) -> None:
        records, normal = self.records, self.law == "NORMAL"
        if block.parameters:
            raise records.error(f"{block.title} has a distribution already, on line {block.line}")
        if normal and two < 0:
            raise records.error(f"the variance {two:g} is negative")
        if not normal and two < one:
            raise records.error(f"the uniform distribution ends at {two:g}, below its start")
        spread, draw = math.sqrt(two) if normal else two - one, len(self.continuous)
        for parameter in parameters:
            self._claim(parameter, block)
            base = self.core[self.random.elements[parameter]]
            scale = spread * base if self.mode == "MULTIPLY" else spread
            if self.mode != "REPLACE" and math.isinf(base):
                raise records.error(f"{block.title} is infinite in the core, so cannot {self.mode}")
            shift = self._combined(parameter, one)
            self.continuous.append(Continuous(parameter, normal, shift, scale, draw))

    def _block_line(self, fields: Fields) -> None:
        word, in_blocks = fields[0].upper(), self.records.section == "BLOCKS"
        is_entry = (
            len(fields) % 2 == 1
            and fields[0] in self.core.columns.exact
            and all(row in self.core.rows.exact for row in fields[1::2])
        )
        if word == ("BL" if in_blocks else "SC") and not is_entry:
            (self._block_outcome if in_blocks else self._scenario)(fields)
        elif bounds := self.random.bounds(fields):
            if len(bounds[1]) != 1:
                raise self.records.expected("a bound type, a name, a column and a value", fields)
            for parameter in bounds[0]:
                self._give(parameter, bounds[1][0])
        elif len(fields) > 1 and len(fields) % 2:
            for row, value in pairs(fields[1:]):
                self._give(self.random.entry(fields[0], row), value)
        else:
            raise self.records.expected("a name, then rows with their values", fields)

    def _block_outcome(self, fields: Fields) -> None:
        fields = self._with_period(fields, 2)
        if len(fields) not in (3, 4):
            raise self.records.expected("BL, a block, a period and a probability", fields)
        if len(fields) == 4:
            self._period(fields[2])
        block = self._block(f"BL {fields[1]}", f"the block '{fields[1]}'")
        # Later outcomes list what differs from the first.
        self._open_outcome(block, fields[-1], 0 if block.outcomes else None)

    def _scenario(self, fields: Fields) -> None:
        fields = self._with_period(fields, 4)
        if len(fields) == 6 and is_number(fields[5]):
            fields = fields[:5]  # SCIP's bound on the scenario's cost, which only speeds it up
        if len(fields) not in (4, 5) or not is_number(fields[3]):
            raise self.records.expected("SC, a name, a parent, a probability and a period", fields)
        name, parent_name = fields[1].strip("'\""), fields[2].strip("'\"")
        from_root = parent_name.upper() == "ROOT" and parent_name not in self.scenarios.exact
        parent = None if from_root else self.scenarios.index(parent_name, self.records)
        block = self._block("SC", "the scenarios")
        # The first scenario is a whole path, which may be said to start in either period.
        if len(fields) == 5 and block.outcomes:
            self._period(fields[4])
        self.scenarios.add(name)
        self._open_outcome(block, fields[3], parent)

    def _with_period(self, fields: Fields, start: int) -> Fields:
        """The fields, with the words of a period such as `Stage 2` at `start` joined into one."""
        for name in self.periods.names:
            end = start + name.count(" ") + 1
            if " " in name and " ".join(fields[start:end]).strip("'\"").lower() == name.lower():
                return [*fields[:start], name, *fields[end:]]
        return fields

    def _period(self, name: str) -> None:
        """Periods need not be named as in the time file, but only one can follow the first."""
        name = name.strip("'\"")
        first, second = self.periods.names
        if name == first or name.lower() == first.lower() != second.lower():
            if not self.revealed_early:
                self.records.warn(
                    f"'{name}' is the first period; the data are taken to be revealed in the second"
                )
            self.revealed_early = True
        elif name.lower() != (self.later_period or name).lower():
            raise self.records.refusal(
                f"data are revealed in '{self.later_period}' and in '{name}': that makes more "
                "than two stages, and only two-stage programs are supported"
            )
        else:
            self.later_period = name

    def _block(self, key: str, title: str) -> _Block:
        return self.blocks.setdefault(key, _Block(title, self.records.line))

    def _open_outcome(self, block: _Block, probability: str, parent: int | None) -> None:
        self._close_outcome()
        weight = self.records.number(probability)
        if not 0 <= weight <= 1 + PROBABILITY_TOLERANCE:
            raise self.records.error(f"the probability {probability} is not between 0 and 1")
        block.outcomes.append(_Outcome(weight, parent))
        self.block = block

    def _close_outcome(self) -> None:
        if self.block is not None:
            self.block.outcomes[-1].parameters.extend(self.given)
            self.block.outcomes[-1].values.extend(self.given.values())
        self.block, self.given = None, {}

    def _give(self, parameter: int, field: str) -> None:
        if self.block is None:
            opener = "BL" if self.records.section == "BLOCKS" else "SC"
            raise self.records.error(f"a value comes before the first {opener} line")
        if self.owners.get(parameter) is not self.block:
            self._claim(parameter, self.block)
        value = self._combined(parameter, self.records.number(field, infinite=True))
        if parameter in self.given:
            twice = f"{self.random.describe(parameter)} is given twice in one outcome"
            if self.given[parameter] != value or self.mode != "REPLACE":
                raise self.records.error(twice)
            self.records.warn(twice, kind="twice")
        self.given[parameter] = value

    def _claim(self, parameter: int, block: _Block) -> None:
        owner = self.owners.setdefault(parameter, block)
        if owner is not block:
            raise self.records.refusal(
                f"{self.random.describe(parameter)} is random already, from line {owner.line}; "
                "two distributions for one number are not supported"
            )
        block.parameters.append(parameter)

    def _combined(self, parameter: int, value: float) -> float:
        """The number that a scenario has, given what its line says and the section's mode."""
        if self.mode != "REPLACE":
            base = self.core[self.random.elements[parameter]]
            value = base + value if self.mode == "ADD" else base * value
        if abs(value) < INFINITE or value in self.core.infinity(self.random.elements[parameter]):
            return value
        raise self.records.error(f"{self.random.describe(parameter)} cannot be {value:g}")

    def _tabulated(self, block: _Block) -> Discrete:
        probabilities = np.array([outcome.probability for outcome in block.outcomes])
        total = math.fsum(probabilities)
        sums = f"the probabilities of {block.title} sum to {total:.10g}"
        if abs(total - 1) > PROBABILITY_TOLERANCE + 1e-12:
            raise self.records.error(f"{sums}, more than 1 % away from 1", block.line)
        if abs(total - 1) > 1e-9:
            self.records.warn(f"{sums}; they are used as written", "sum", block.line)

        parameters = np.array(sorted(block.parameters), dtype=np.intp)
        if len(probabilities) * len(parameters) > _MOST_VALUES:
            raise self.records.refusal(
                f"{len(probabilities):,} outcomes of {len(parameters):,} numbers each are more "
                f"than the {_MOST_VALUES:,} values that can be held",
                block.line,
            )
        in_core = [self.core[self.random.elements[parameter]] for parameter in parameters]
        values = np.tile(np.array(in_core, dtype=float), (len(probabilities), 1))
        for row, outcome in zip(values, block.outcomes, strict=True):
            if outcome.parent is not None:
                row[:] = values[outcome.parent]
            row[parameters.searchsorted(outcome.parameters)] = outcome.values
        return Discrete(parameters, values, probabilities)
