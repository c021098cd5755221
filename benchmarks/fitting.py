"""How often the 95 % intervals cover the truth on noisy synthetic curves, and how long a fit takes.

python -m benchmarks.fitting [SEEDS]
"""

import sys
import time

import numpy as np

import dd

VOLTAGES, NOISE = np.linspace(-0.2, 0.85, 51), 0.02  # mA/cm²
_PHYSICS = {"absorber.electron_lifetime": 1e-9, "series_resistance": 4.0, "light.loss": 0.1}
_DIODE = (
    "circuit.photocurrent",
    "circuit.saturation_current",
    "circuit.ideality",
    "series_resistance",
    "shunt_resistance",
)


def coverage(start: str, truth: dd.Device, model: str, paths: list[str], seeds: int) -> None:
    clean = dd.simulate(truth, model, VOLTAGES).current_density_mA_cm2
    covered, seconds = [], []
    for seed in range(seeds):
        data = VOLTAGES, clean + np.random.default_rng(seed).normal(0, NOISE, len(clean))
        began = time.perf_counter()
        found = dd.fit(
            start, [data], paths, model, fixed={"temperature": truth.parameter("temperature").value}
        ).parameters
        seconds.append(time.perf_counter() - began)
        covered.append([(found[p].low or 0) <= truth.parameter(p).value <= (found[p].high or np.inf) for p in paths])
    shares = ", ".join(f"{path} {share:.1%}" for path, share in zip(paths, np.mean(covered, axis=0), strict=True))
    print(f"{model}: {np.mean(covered):.1%} covered in {seeds} fits of {np.median(seconds):.2f} s ({shares})")


def main(seeds: int = 200) -> None:
    diode = dd.load("single-diode-example").replace({"shunt_resistance": 2000})
    coverage("single-diode", diode, "single-diode", list(_DIODE), seeds)
    for model in ("thin-film", "drift-diffusion"):
        coverage("cdte-1100nm", dd.load("cdte-1100nm").replace(_PHYSICS), model, list(_PHYSICS), seeds)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
