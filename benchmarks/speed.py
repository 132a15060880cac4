"""`auto` on the public SMPS files, beside the first release. It takes about half an hour."""

import argparse
from statistics import geometric_mean

from benchmarks.contestants import Entry
from benchmarks.harness import Benchmark
from benchmarks.published import add_files_flag, read_index
from benchmarks.racing import RELEASE, SAMPLE, Run, raced

SSLP = [f"sslp/sslp_{size}" for size in ("5_25_50", "10_50_50", "10_50_100", "10_50_500")]
SAMPLED = ("20term/20term", "ssn/ssn")
SLOW, LONG = 1.0, 10.0

Case = tuple[str, int | None]
"""A file's name, and the size of its sample."""


def label(case: Case) -> str:
    return f"{case[0]}, {case[1]:,} draws" if case[1] else case[0]


class Race:
    def __init__(self, bench: Benchmark) -> None:
        self.bench, flags = bench, bench.arguments
        self.files = {each.name: each for each in read_index(flags.files)}
        self.cases: list[Case] = [
            (name, size)
            for name, each in self.files.items()
            for size in {"optimal": [None], "sample": [SAMPLE, 5 * SAMPLE]}.get(each.expect, [])
            if flags.only in name
        ]

    def run(self, case: Case, who: str = "auto", limit: float | None = None, cores: int = 1) -> Run:
        name, sample = case
        limit = limit or self.bench.arguments.limit
        return raced(self.bench, Entry(who, str(self.files[name].core), sample, limit, cores))

    def speed_up(self, case: Case) -> float | None:
        """None unless both sides finish."""
        new, old = self.run(case), self.run(case, "release")
        return old.seconds / new.seconds if new.proved and old.proved else None

    def has(self, name: str) -> bool:
        return any(own == name for own, _ in self.cases)

    def faster(self, title: str, cases: list[Case], times: float) -> None:
        if cases := [case for case in cases if case in self.cases]:
            ratios = [self.speed_up(case) for case in cases]
            shown = ", ".join(f"{ratio:.1f}" if ratio else "unfinished" for ratio in ratios)
            met = all(ratio and ratio >= times for ratio in ratios)
            self.bench.bar(title, f"{times:g} times faster", f"{shown} times", met)


def integer_recourse(race: Race) -> None:
    bench = race.bench
    race.faster("dcap233_200", [("dcap/dcap233_200", None)], 100)
    if race.has(name := "dcap/dcap342_500"):
        run = race.run((name, None))
        bench.bar("dcap342_500", "proved", f"{run.shown()} s", run.proved)
    if race.has(name := "smkp/smkp_1"):
        found, optimum = race.run((name, None), limit=15).objective, race.files[name].optimum
        off = found / optimum - 1 if found and optimum else None
        shown = "no decision" if off is None else f"{100 * off:.3f} % above it"
        bar = "within 0.1 % of the published optimum in 15 s"
        bench.bar("smkp_1", bar, shown, off is not None and off <= 1e-3)
    race.faster("sslp, 50 to 500 scenarios", [(name, None) for name in SSLP], 3)
    if race.has(SSLP[-1]):
        found = race.run((SSLP[-1], 2000), limit=5).objective
        shown = "none" if found is None else f"one of cost {found:.2f}"
        bench.bar("sslp, 2,000 draws", "a decision within 5 s", shown, found is not None)


def large_lps(race: Race) -> None:
    for name in filter(race.has, SAMPLED):
        title, sizes = name.partition("/")[2], (SAMPLE, 5 * SAMPLE)
        race.faster(f"{title}, 1,000 and 5,000 draws", [(name, size) for size in sizes], 3)
        pairs = [(race.run((name, size // 10)), race.run((name, size))) for size in sizes]
        if not all(run.proved for pair in pairs for run in pair):
            race.bench.bar(f"{title}, growth", "at most ten times", "unfinished", False)
            continue
        time = max(large.seconds / small.seconds for small, large in pairs)
        memory = max(large.peak_mb / small.peak_mb for small, large in pairs)
        race.bench.bar(
            f"{title}, growth",
            "ten times the scenarios cost at most ten times the time and memory",
            f"at most {time:.1f} and {memory:.1f} times, from 100 and from 500 draws",
            max(time, memory) <= 10,
        )


def all_files(race: Race) -> None:
    cases = [case for case in race.cases if case[1] in (None, SAMPLE)]
    slow = [case for case in cases if race.run(case, "release").seconds > SLOW]
    ratios = [ratio for case in slow if (ratio := race.speed_up(case))]
    ours = sum(race.run(case).proved and not race.speed_up(case) for case in slow)
    mean = geometric_mean(ratios) if ratios else 0.0
    race.bench.bar(
        "Every file that took over a second",
        "10 times faster in the geometric mean",
        f"{mean:.1f} times on the {len(ratios)} that both finish. Only the present code finishes "
        f"{ours} more, and it leaves {len(slow) - len(ratios) - ours} open",
        mean >= 10 if ratios else None,
    )
    pairs = {label(case): (race.run(case, "release"), race.run(case)) for case in race.cases}
    differ = [name for name, (old, new) in pairs.items() if old.refutes(new) or new.refutes(old)]
    race.bench.bar("Right", "the same optima", ", ".join(differ) or "none differs", not differ)
    rows = [
        {
            "Instance": label(case),
            "Objective": new.objective,
            "Bound": new.bound,
            f"{RELEASE}, s": old.shown(),
            "Now, s": new.shown(),
            "Times faster": race.speed_up(case),
            "Peak MB": round(new.peak_mb),
        }
        for case, (old, new) in zip(race.cases, pairs.values(), strict=True)
    ]
    limit = race.bench.arguments.limit
    race.bench.table("One core", rows, f"Reading is timed. `open` means no proof in {limit:g} s.")


def two_cores(race: Race) -> None:
    long = [case for case in race.cases if race.run(case).proved and race.run(case).seconds > LONG]
    # Another limit makes it measure one core again, right before the two.
    limit = 2 * race.bench.arguments.limit
    pairs = {label(case): [race.run(case, limit=limit, cores=n) for n in (1, 2)] for case in long}
    ratios = {name: one.seconds / two.seconds for name, (one, two) in pairs.items()}
    race.bench.bar(
        "Two cores",
        f"1.6 times one core, on solves of over {LONG:g} s",
        ", ".join(f"{ratio:.2f}" for ratio in ratios.values()) or "no solve is that long",
        min(ratios.values()) >= 1.6 if ratios else None,
    )
    rows = [
        {
            "Instance": name,
            "One core, s": one.shown(),
            "Two cores, s": two.shown(),
            "Times faster": ratios[name],
            "Same objective": "yes" if one.objective == two.objective else "no",
        }
        for name, (one, two) in pairs.items()
    ]
    if rows:
        race.bench.table("Two cores", rows)


def main() -> None:
    parser = argparse.ArgumentParser()
    add_files_flag(parser)
    parser.add_argument("--limit", type=float, default=180, help="seconds for each solve")
    race = Race(Benchmark("speed", f"Speed on public SMPS files beside {RELEASE}", parser))
    for part in (integer_recourse, large_lps, all_files, two_cores):
        part(race)
    race.bench.write()


if __name__ == "__main__":
    main()
