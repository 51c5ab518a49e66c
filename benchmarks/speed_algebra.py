"""The CPU seconds that the algebra takes, as rows of the table in docs/performance.md."""

import time

import plantcap as pc


def rao_blackwellised(name, design, N):
    return pc.evaluate(pc.rao_blackwell(name, design), design, N)


CASES = {
    "Blaker's interval, five samples of a million": lambda: (
        pc.Schnabel([10**6] * 5).estimate(4_095_100).interval(method="blaker")
    ),
    "Pathak's bias as a formula, ten samples of 40 with 50 plants": lambda: pc.bias_formula(
        "pathak", pc.Schnabel([40] * 10, 50)
    ),
    "Petersen's Rao-Blackwellised and evaluated, five samples of 60 with 50 plants": lambda: (
        rao_blackwellised("petersen", pc.Schnabel([60] * 5, 50), 400)
    ),
    "The same for Chao's, five samples of 10 with 10 plants": lambda: rao_blackwellised(
        "chao_mh", pc.Schnabel([10] * 5, 10), 50
    ),
    "The same, five random samples of a tenth, N = 100": lambda: rao_blackwellised(
        "chao_mh", pc.RandomSamples(0.1, 5, 10), 100
    ),
}


def main():
    rao_blackwellised("cue", pc.Schnabel([2, 2]), 3)  # the imports are not timed
    for name, case in CASES.items():
        start = time.process_time()
        case()
        print(f"| {name} | {time.process_time() - start:.2f} s |")


if __name__ == "__main__":
    main()
