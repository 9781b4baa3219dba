"""The files on which large farms and solutions are measured. No setting is tuned on those that are held out."""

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

# Open or hard, from the Pseudo-Boolean Competition 2024, the MaxSAT Evaluations and MIPLIB. No family is on both sides.
UNPROVED = (
    Entry("BA_RDC4.dot_luby_0null50mast_rapportOE1.0_TMAX60_K67_cod3"),
    Entry("NG.dot_fibo_10null0mast_rapportOE1.0_TMAX180_K192_cod2"),
    Entry("NG.dot_unif_50null10mast"),
    Entry("OGR_14"),
    Entry("bogr_11"),
    Entry("SMTI_50000_3_0.95_1"),
    Entry("aug5.5"),
    Entry("circ8_3"),
    Entry("data10_3"),
    Entry("comppebphp_opt_pyrheightequalsnholes_34"),
    Entry("comppebphp_opt_pyrheightequalsnholes_54"),
    Entry("frb53-24-2"),
    Entry("frb59-26-2"),
    Entry("hw128-vm25p-opt"),
    Entry("hw128-vm99p-opt"),
    Entry("j12051_4"),
    Entry("matrix_5x3_10"),
    Entry("mul_8_14_shg"),
    Entry("neos-631710"),
    Entry("neos-662469"),
    Entry("vtxcov_v2000_e4000_0"),
    Entry("wnq_n100_mw99_0"),
    Entry("wnq_n100_mw99_1"),
    Entry("rmine11"),
    Entry("rmine15"),
    Entry("BrazilInstance2"),
    Entry("brazil3"),
    Entry("brock200_4"),
    Entry("c-fat500-10"),
    Entry("hamming6-2"),
    Entry("maxcut-MANN_a9"),
    Entry("ran.max_cut_60_600_4"),
    Entry("ram_k3_n11"),
    Entry("ram_k3_n13"),
    Entry("normalized-f2000"),
    Entry("30_70_4.5_0.5_100", is_held_out=True),
    Entry("30_70_4.5_0.95_98", is_held_out=True),
    Entry("Generated_notes_20140709_1000_0.05-000", is_held_out=True),
    Entry("Init-x2-i9_pp_96", is_held_out=True),
    Entry("autocorr_bern35-09", is_held_out=True),
    Entry("clique-coloring-max-clique-n_13-t_11", is_held_out=True),
    Entry("domset_v500_e2000_w30_mw19_10", is_held_out=True),
    Entry("ex1010", is_held_out=True),
    Entry("extension-enforcement_non-strict_stb_150_0.05_2_8_4", is_held_out=True),
    Entry("go19", is_held_out=True),
    Entry("graph20-80-1rand", is_held_out=True),
    Entry("ii16d1", is_held_out=True),
    Entry("mps-v2-20-10-seymour1", is_held_out=True),
    Entry("ns903616", is_held_out=True),
    Entry("opt-market-split_8_70_3", is_held_out=True),
    Entry("proteindesign121hz512p9", is_held_out=True),
    Entry("sporttournament50", is_held_out=True),
    Entry("wachplan", is_held_out=True),
)
