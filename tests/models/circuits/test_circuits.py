"""Each circuit against its own equations in 50-digit mpmath."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dd
from tests.support import CIRCUITS, current, logarithmic

mpf = mp.mpf


def rising_root(function, low, high):
    """Bisection, which cannot be led astray, on a scale that resolves tiny roots too."""
    tiny = mpf(10) ** -60
    low, high = mp.asinh(low / tiny), mp.asinh(high / tiny)
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (low, middle) if function(tiny * mp.sinh(middle)) > 0 else (middle, high)
    low, high = tiny * mp.sinh(low), tiny * mp.sinh(high)
    for _ in range(3):
        below, above = function(low), function(high)
        if below == above:
            break
        low, high = high, high - above * (high - low) / (above - below)
    return high


def exact_current(model, c, voltage):
    """`c` holds the circuit's values in A, V and Ω for 1 cm²."""
    vt, light = mpf("1.380649e-23") * c["temperature"] / mpf("1.602176634e-19"), c["photocurrent"] * c["suns"]
    series, shunt = c["series_resistance"], c["shunt_resistance"]

    def diode(prefix, v, suffix=""):
        return c[f"{prefix}saturation_current{suffix}"] * mp.expm1(v / (c[f"{prefix}ideality{suffix}"] * vt))

    def at_junction(v):
        if model == "two-diode":
            return diode("", v) + diode("", v, "_2") - light
        if model == "mazhari-resistive":
            parallel, inner = c["internal_shunt_resistance"], c["internal_series_resistance"]
            return diode("", v) - max(0, min((light * parallel - v) / (parallel + inner), light))
        return diode("", v) - light

    def point(x):
        """The junction's voltage and current, given one internal voltage that they both rise with."""
        if model == "mazhari":
            # x is V − V_int.
            extracted = diode("extraction_", -x)
            leak = 1 / c["internal_shunt_resistance"]
            rest = light - extracted
            inner = rising_root(lambda u: diode("recombination_", u) + leak * u - rest, -abs(rest) / leak - 1, 100)
            return inner + x, diode("", inner + x) - extracted
        if model == "gaur-kumar":
            # x is V − V_bi + J_ph·R_s2.
            ideality = c["extraction_ideality" if x < 0 else "reversal_ideality"]
            photo = light * max(-mp.expm1(x / (ideality * vt)), -c["reversal_limit"])
            v = x + c["built_in_voltage"] - photo * c["internal_series_resistance"]
            u = (c["built_in_voltage"] - v) / (c["ideality"] * vt)
            return v, diode("", v) * (u / -mp.expm1(-u) if u else 1) - diode("reverse_", -v) - photo
        return x, at_junction(x)

    def terminal(x):
        v, j = point(x)
        j += v / shunt
        if model == "opposed-diode":
            leak = 1 / c["opposed_shunt_resistance"]
            v += rising_root(lambda u: leak * u - diode("opposed_", -u) - j, -100, abs(j) / leak + 1)
        return v + j * series, j

    return terminal(rising_root(lambda x: terminal(x)[0] - voltage, -1e3, 1e3))[1]


def values(device):
    return {p.path.rpartition(".")[2]: mpf(p.value) for p in device.parameters() if p.value is not None} | {
        key: mpf(device.parameter(key).value) for key in ("series_resistance", "shunt_resistance")
    }


EXTREMES = {
    "series_resistance": st.just(0.0) | logarithmic(1e-6, 1e4),
    "shunt_resistance": st.just("inf") | logarithmic(1, 1e12),
    "circuit.saturation_current": logarithmic(1e-30, 1e-2).map(lambda value: f"{value!r} A/cm2"),
    "temperature": st.floats(100, 400),
    "light.suns": st.just(0.0) | logarithmic(1e-17, 1e3),
}


def check(model, changes, voltage):
    device = dd.load(CIRCUITS[model]).replace({"area": "1 cm2", **changes})
    curve = dd.simulate(device, model, [voltage])
    assert all(np.isfinite(column).all() for column in curve.internals.values())
    with mp.workdps(50):
        c = values(device)
        exact = exact_current(model, c, mpf(voltage))
    if exact > 1e279:  # past the range of floating-point numbers
        assert any("cut to that size" in warning for warning in curve.warnings)
    else:
        # Where the current passes through zero, it is a difference of two currents the size of the light's.
        floor = 1e-13 * float(c["photocurrent"] * c["suns"]) + 1e-45
        assert curve.current_density_mA_cm2[0] / 1e3 == pytest.approx(float(exact), rel=1e-10, abs=floor)


@pytest.mark.parametrize("model", ["single-diode", "two-diode", "mazhari-resistive", "gaur-kumar"])
@settings(max_examples=100)
@given(st.fixed_dictionaries(EXTREMES), st.floats(-10, 10).map(lambda v: round(v, 6)))
def test_against_mpmath(model, changes, voltage):
    check(model, changes, voltage)


@pytest.mark.parametrize("model", ["mazhari", "opposed-diode"])
@settings(max_examples=20)
@given(st.fixed_dictionaries(EXTREMES), st.floats(-10, 10).map(lambda v: round(v, 6)))
def test_nested_circuits_against_mpmath(model, changes, voltage):
    check(model, changes, voltage)


@pytest.mark.parametrize("model", CIRCUITS)
@given(st.fixed_dictionaries(EXTREMES))
def test_curves_rise_and_their_figures_lie_on_them(model, changes):
    device = dd.load(CIRCUITS[model]).replace(changes)
    curve = dd.simulate(device, model, np.linspace(-10, 10, 41))
    j = curve.current_density_mA_cm2
    assert (np.diff(j) >= -1e-10 * abs(j[1:])).all()
    if (metrics := curve.metrics).voc_V:
        found = 1e3 * current(device, [0, metrics.vmp_V, metrics.voc_V], model)
        assert found == pytest.approx([-metrics.jsc_mA_cm2, -metrics.jmp_mA_cm2, 0], abs=1e-7 * metrics.jsc_mA_cm2)


@pytest.mark.parametrize(
    ("model", "limit"),
    [
        ("two-diode", {"saturation_current_2": "1e-100 A/cm2"}),
        ("mazhari-resistive", {}),
        ("opposed-diode", {"opposed_saturation_current": "1e6 A/cm2", "opposed_ideality": 1}),
        (
            "mazhari",
            {
                "recombination_saturation_current": "1e-60 A/cm2",
                "recombination_ideality": 1,
                "extraction_saturation_current": "1 A/cm2",
                "extraction_ideality": 1,
            },
        ),
    ],
)
def test_each_reduces_to_the_single_diode(model, limit):
    simple, voltages = dd.load("single-diode-example"), np.linspace(-1, 0.8, 19)
    device = simple.replace({f"circuit.{key}": value for key, value in limit.items()})
    assert current(device, voltages, model) == pytest.approx(current(simple, voltages), rel=1e-6)


def test_gaur_kumar_reduces_to_the_single_diode_far_below_flat_band():
    limit = {"circuit.built_in_voltage": 19, "circuit.extraction_ideality": 1, "circuit.reversal_ideality": 1}
    simple, voltages = dd.load("single-diode-example").replace({"series_resistance": 0}), np.linspace(-1, 0.6, 9)
    ours, theirs = dd.simulate(simple.replace(limit), "gaur-kumar", voltages), dd.simulate(simple, None, voltages)
    assert ours.internals["light_mA_cm2"] == pytest.approx(theirs.internals["light_mA_cm2"], rel=1e-12)


@pytest.mark.parametrize(
    ("name", "measured"), [("pristine", 0.324), ("annealed-1", 0.363), ("annealed-2", 0.383), ("annealed-3", 0.373)]
)
def test_del_pozos_fill_factors(name, measured):
    assert dd.simulate(f"s-shape-{name}").metrics.fill_factor == pytest.approx(measured, abs=0.012)


@pytest.mark.parametrize("name", CIRCUITS.values())
def test_branch_currents_add_up(name):
    curve = dd.simulate(name)
    parallel = ("diode", "diode_2", "reverse_diode", "light", "shunt")
    total = sum(curve.internals.get(f"{branch}_mA_cm2", 0) for branch in parallel)
    assert total == pytest.approx(curve.current_density_mA_cm2, abs=1e-7)


def test_a_module_is_its_cells_in_series():
    circuit = {"photocurrent": "3 A", "saturation_current": "1 nA", "ideality": 1.2}
    cell = {"circuit": circuit, "area": "100 cm2", "series_resistance": "0.01 ohm"}
    one, many = (
        dd.simulate(cell).metrics,
        dd.simulate(cell | {"cells_in_series": 36, "series_resistance": "0.36 ohm"}).metrics,
    )
    assert one.jsc_mA_cm2 == pytest.approx(30, rel=1e-6)
    assert (many.voc_V, many.efficiency_percent) == pytest.approx((36 * one.voc_V, one.efficiency_percent), rel=1e-9)
