"""The files on which a large farm is measured. No setting is tuned on those that are held out."""

from pathlib import Path
from typing import NamedTuple

from benchmarks.runner import instances_in


class Entry(NamedTuple):
    name: str  # of a file, without its endings
    is_held_out: bool = False
    family: str = ""
    best_known: int = 0

    def path(self, folder: Path) -> Path:
        if not (found := [path for path in instances_in(folder) if path.name.startswith(f"{self.name}.")]):
            raise SystemExit(f"{folder} has no {self.name}")
        return found[0]


# Two workers miss the best known cost of each after 10 s. All are from the Pseudo-Boolean Competition 2024.
OPEN = (
    Entry("NG.dot_fibo_10null0mast_rapportOE1.0_TMAX180_K192_cod2", best_known=-375879),
    Entry("OGR_14", best_known=141),
    Entry("aug5.5", best_known=101),
    Entry("circ8_3", best_known=136),
    Entry("data10_3", best_known=64210),
    Entry("j12051_4", best_known=218),
    Entry("mul_8_14_shg", best_known=56),
    Entry("wnq_n100_mw99_1", best_known=225),
    Entry("Init-x2-i9_pp_96", is_held_out=True, best_known=1406),
    Entry("ex1010", is_held_out=True, best_known=235),
    Entry("mps-v2-20-10-seymour1", is_held_out=True, best_known=424072),
    Entry("opt-market-split_6_50_1", is_held_out=True, best_known=2),
)

# Two workers prove each in ten seconds to five minutes. The files in MPS are from MIPLIB, those in WCNF from the MaxSAT
# Evaluations, and the others from the Pseudo-Boolean Competition 2024 and QPLIB.
HARD = (
    Entry("BA_RDC4.dot_luby_20null20mast_rapportOE2.0_TMAX15_K67_cod2_pbEq1_newVersion_prod", family="mast"),
    Entry("QPLIB_1976", family="qplib"),
    Entry("brock200_4", family="maxclique"),
    Entry("eil33-2", family="eil"),
    Entry("j9021_10", family="rcpsp"),
    Entry("matrix_5x3_7", family="matrix"),
    Entry("mps-v2-20-10-nw04", family="airline"),
    Entry("n2seq36q", family="sequence"),
    Entry("neos-859770", family="neos"),
    Entry("ram_k3_n11", family="ramsey"),
    Entry("s216-p26-tgs8-mt6-tabs5-4-6", family="s216"),
    Entry("30_70_4.5_0.5_100", is_held_out=True, family="30_70"),
    Entry("30_70_4.5_0.95_98", is_held_out=True, family="30_70"),
    Entry("Generated_notes_20140709_1000_0.05-000", is_held_out=True, family="notes"),
    Entry("extension-enforcement_non-strict_stb_150_0.05_2_8_4", is_held_out=True, family="argumentation"),
    Entry("rout", is_held_out=True, family="rout"),
)
