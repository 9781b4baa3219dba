from harness import Bench, reduce
from reference import random_case, random_cover


def test_against_enumeration():
    solved = 0
    for seed in range(200):
        case = random_cover(seed, 9) if seed % 2 else random_case(seed, size=6)
        reduction = reduce(case.text, seed % 3 == 0)
        if reduction.program.variables <= 14:
            bench = Bench(reduction, engines="elimination")
            bench.run()
            assert (bench.master.status, bench.master.cost) == case.answer, seed
            solved += bench.spec.kind == "elimination" if bench.engine else 0
    assert solved > 100


def test_independent_parts_add_up():
    rings = [[f"r{ring}v{place}" for place in range(length)] for ring, length in enumerate(range(3, 30))]
    rows = [f"+1 {one} +1 {ring[place - 1]} >= 1 ;" for ring in rings for place, one in enumerate(ring)]
    text = f"min: {' '.join(f'+1 {one}' for ring in rings for one in ring)} ;\n" + "\n".join(rows)
    least = sum((len(ring) + 1) // 2 for ring in rings)
    assert Bench(reduce(text), engines="elimination").run() == ("OPTIMUM FOUND", least)


def test_a_wide_problem_is_left_to_others():
    total = " ".join(f"+{one} x{one}" for one in range(1, 60))
    assert Bench(reduce(f"min: {total} ; {total} >= 700 ;"), engines="elimination").run() == ("UNKNOWN", None)
