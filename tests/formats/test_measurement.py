import numpy as np
import openpyxl
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

import dd
from tests.support import VT, ideal_cell

V = np.linspace(-0.2, 0.74, 48)
J = ideal_cell(V)
_DENSE = np.linspace(0, 0.7, 70001)
FILL_FACTOR = (-_DENSE * ideal_cell(_DENSE)).max() / (20 * 0.7)


def table(header, *columns, separator=","):
    rows = (separator.join(f"{value:.7g}" for value in row) for row in zip(*columns, strict=True))
    return "\n".join([header.replace("|", separator), *rows]) + "\n"


def read(text, name="cell.txt", **options):
    return dd.read_measurement(name, content=text if isinstance(text, bytes) else text.encode(), **options)


def check(curve, jsc=20):
    assert curve.metrics.jsc_mA_cm2 == pytest.approx(jsc, rel=1e-3)
    assert curve.metrics.voc_V == pytest.approx(0.7, abs=2e-3)
    assert curve.metrics.fill_factor == pytest.approx(FILL_FACTOR, abs=3e-3)


@given(
    st.sampled_from([",", ";", "\t", "   "]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([("V", 1), ("mV", 1e3), ("V", -1)]),
    st.sampled_from([("mA/cm²", 1), ("A/m2", 10), ("A/cm^2", -1e-3), ("mA", 0.25), ("µA", -250), ("A", 2.5e-4)]),
    st.booleans(),
    st.booleans(),
    st.booleans(),
)
def test_any_spelling_of_one_curve(separator, encoding, line_end, volts, amperes, swap, backward, comma):
    columns = [(f"Voltage ({volts[0]})", V * volts[1]), (f"Current ({amperes[0]})", J * amperes[1])][
        :: -1 if swap else 1
    ]
    values = (column[:: -1 if backward else 1] for _, column in columns)
    text = "Run 7\nArea (cm2): 0.25\n\n" + table("|".join(name for name, _ in columns), *values, separator=separator)
    text = text.replace(".", ",") if comma and separator != "," else text
    (curve,) = read(text.replace("\n", line_end).encode(encoding))
    check(curve)


def test_index_and_time_columns_and_a_summary_below():
    count = np.arange(len(V))
    (curve,) = read(table("#|Time (s)|J (mA/cm2)|U (V)", count, 0.1 * count, J, V) + "\nJsc,Voc,FF\n20.0,0.7,79.1\n")
    check(curve)


@pytest.mark.parametrize("own_voltages", [False, True])
def test_several_pixels(own_voltages):
    header = "V (V)|J1 (mA/cm2)|V (V)|J2 (mA/cm2)" if own_voltages else "V (V)|J1 (mA/cm2)|J2 (mA/cm2)"
    first, second = read(table(header, V, J, *[V] * own_voltages, J / 2))
    check(first)
    check(second, jsc=10)


@pytest.mark.parametrize("between", ["", "\n", "NaN,NaN\n", "0,0\n"])
def test_forward_and_reverse_scans(folder, between):
    text = table("V (V)|J (mA/cm2)", V, 0.9 * J) + between + table("", V[::-1], J[::-1]).lstrip()
    (folder / "scan.csv").write_text(text)
    analysis = dd.analyze("scan.csv")
    assert [curve.direction for curve in analysis.curves] == ["forward", "reverse"]
    assert analysis.hysteresis[0]["index"] == pytest.approx(0.1, abs=1e-4)


def test_spreadsheets(folder):
    rows = [["Voltage (V)", "J (mA/cm2)"], *np.c_[V, J].tolist()]
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet = old.add_sheet("data")
    for number, row in enumerate(rows):
        new.active.append(row)
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    new.save("a.xlsx")
    old.save("b.xls")
    for name in ("a.xlsx", "b.xls"):
        check(dd.read_measurement(name)[0])


@pytest.mark.parametrize("area", ["", "Area (cm2): 0\n"])
def test_with_no_area_there_is_a_current_but_no_density(area):
    (curve,) = read(area + table("V (V)|I (mA)", V, J / 4))
    assert (curve.isc_mA, curve.metrics.jsc_mA_cm2, curve.metrics.efficiency_percent) == (pytest.approx(5), None, None)
    assert curve.metrics.fill_factor == pytest.approx(FILL_FACTOR, abs=3e-3)
    check(read(area + table("V (V)|I (mA)", V, J / 4), area="25 mm2")[0])


def test_a_missing_unit_is_never_guessed_silently():
    (curve,) = read(table("", V, 10 * J))
    assert curve.metrics.jsc_mA_cm2 is None
    assert any("--current-unit" in warning for warning in curve.warnings)
    check(read(table("", V, 10 * J), current_unit="A/m2")[0])


def test_clipped_points_are_left_out():
    volts = np.linspace(-0.2, 1.0, 61)
    (curve,) = read(table("V (V)|J (mA/cm2)", volts, np.minimum(ideal_cell(volts), 100)))
    check(curve)
    assert curve.current.max() < 100


def test_an_impossible_figure_gets_a_warning():
    assert read(table("V (V)|J (A/cm2)", V, J))[0].warnings


def test_slope_resistances_and_s_shape():
    volts = np.linspace(-0.2, 0.72, 185)
    (curve,) = read(table("V (V)|J (mA/cm2)", volts, ideal_cell(volts) + volts))
    assert curve.short_circuit_resistance == pytest.approx(1000, rel=0.01)
    assert curve.open_circuit_resistance == pytest.approx(1.5 * VT / 0.0193, rel=0.05)
    kinked = dd.simulate("s-shape-pristine", voltages=np.linspace(-0.2, 1, 61))
    assert (curve.s_shaped, read(dd.to_csv(kinked))[0].s_shaped) == (False, True)


def test_an_intensity_series_in_a_folder_with_a_bad_file(folder):
    for suns in (0.01, 0.1, 1.0):
        curve = ideal_cell(V, 20 * suns**0.95, 0.7 + 1.5 * VT * np.log(suns))
        (folder / f"cell_{suns}_sun.csv").write_text(table("V (V)|J (mA/cm2)", V, curve))
    (folder / "notes.txt").write_text("nothing here")
    analysis = dd.analyze(folder)
    assert (len(analysis.to_frame()), len(analysis.errors)) == (3, 1)
    series = analysis.intensity_series
    assert (series["ideality"], series["jsc_exponent"]) == pytest.approx((1.5, 0.95), rel=5e-3)


@given(st.binary(max_size=300) | st.text("0123456789.,;-e \t\nVI", max_size=300).map(str.encode))
def test_rubbish_gives_curves_or_an_input_error(content):
    try:
        curves = read(content)
    except dd.InputError as error:
        assert str(error).startswith("cell.txt")
    else:
        assert all(np.isfinite(curve.current).all() for curve in curves)


@pytest.mark.parametrize("header", ["VOLTAGE (MV)|CURRENT DENSITY (MA/CM2)", "Voltage （mV）|J (mA/Cm2)"])
@pytest.mark.parametrize("first", ["-200", "NaN", "#DIV/0!", "about -200.0"])
def test_headers_in_capitals_and_a_damaged_first_row(header, first):
    check(read(table(header, 1e3 * V, J).replace("-200", first, 1))[0])


@pytest.mark.parametrize(
    "text",
    [
        "Voltage (V)," + ",".join(map(str, V)) + "\nJ (mA/cm2)," + ",".join(map(str, J)),
        "Area: 1 mm2\nVoltage,Current\n" + "\n".join(f"{v:+.6E}VDC,{10 * j:.5f} µA" for v, j in zip(V, J, strict=True)),
        table("U [V]|J [mA/cm2]\n**Data**", V, J),
        table("V (V)|J (mA cm$^{-2}$)", V, J),
        table("Voltage|Current density\nV|mA/cm\\+(2)", V, J),
    ],
    ids=["along rows", "units in cells", "a marker", "LaTeX", "Origin"],
)
def test_rarer_layouts(text):
    check(read(text)[0])
