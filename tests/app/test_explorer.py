import http.client
import io

import pandas as pd
import pytest

import dd
from benchmarks.browser import CHROMIUM, LAPTOP, chromium, explorer
from tests.support import NUMERICAL, ROOT, efficiency

needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed (Debian: apt install chromium)")
DEVICE = (ROOT / "devices/cdte-500nm.yaml").read_text("utf-8")


@pytest.fixture(scope="module")
def port():
    with explorer("cdte-1100nm") as number:
        yield number


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser, port):
    opened, requests = browser.new_page(viewport=LAPTOP), []
    opened.on("request", lambda request: requests.append(request.url))
    opened.set_default_timeout(60_000)
    opened.goto(f"http://127.0.0.1:{port}")
    shows(opened, efficiency("cdte-1100nm"))
    yield opened
    opened.close()
    assert all(f"//127.0.0.1:{port}/" in url for url in requests if url.startswith("http"))  # it works offline


def shows(page, number):
    page.locator(".metrics").get_by_text(f"{number:.3f}", exact=True).first.wait_for()


def download(page, item):
    page.get_by_role("button", name="Download").click()
    with page.expect_download() as started:
        page.get_by_text(item, exact=True).click()
    return started.value.path().read_bytes()


def upload(page, where, name, text):
    page.locator(f"{where} input").set_input_files({"name": name, "mimeType": "text/plain", "buffer": text.encode()})


@pytest.mark.parametrize(
    ("method", "headers", "status"),
    [
        ("GET", {}, 200),
        ("GET", {"Host": "other.example"}, 403),
        ("GET", {"Origin": "http://other.example"}, 403),
        ("GET", {"Origin": "null"}, 403),
        ("POST", {"Content-Length": "900000000"}, 413),
    ],
)
def test_the_server_answers_only_its_own_page(port, method, headers, status):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
    connection.request(method, "/", headers=headers)
    assert connection.getresponse().status == status
    connection.close()


@needs_chromium
def test_a_slider_gives_the_efficiency_of_the_api(page):
    row = page.locator('[data-path="absorber.thickness"]')
    row.locator(".q-slider").click(position={"x": 60, "y": 8})
    page.wait_for_function("field => field.value !== '1.1 µm'", arg=row.locator("input").first.element_handle())
    changes = {"absorber.thickness": row.locator("input").first.input_value()}
    shows(page, efficiency("cdte-1100nm", **changes))
    shows(page, efficiency("cdte-1100nm", NUMERICAL, **changes))
    assert page.title() == "ddsolar"
    assert efficiency(dd.loads(download(page, "Device file (YAML)"))) == pytest.approx(
        efficiency("cdte-1100nm", **changes)
    )


@needs_chromium
def test_a_bad_value_is_explained_beside_its_field_and_the_plot_stays(page):
    page.get_by_label("absorber.thickness", exact=True).fill("1,5 um")
    page.keyboard.press("Enter")
    page.locator('[data-path="absorber.thickness"]').get_by_text("comma").wait_for()
    assert f"{efficiency('cdte-1100nm'):.3f}" in page.locator(".metrics").inner_text()


@needs_chromium
def test_upload_fit_sweep_and_download(page):
    truth = dd.simulate(dd.load("cdte-1100nm").replace({"series_resistance": 6}))
    page.get_by_role("tab", name="Measurement and fit").click()
    upload(page, ".measurement", "cell.csv", dd.to_csv(truth.to_frame().iloc[:, :2]))
    page.locator(".metrics").get_by_text("measured").wait_for()
    page.locator(".free").click()
    page.keyboard.type("series_res")
    page.get_by_role("option", name="series_resistance").click()
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Fit", exact=True).click()
    page.get_by_text("RMS error").wait_for()
    assert dd.loads(download(page, "Device file (YAML)")).parameter("series_resistance").value == pytest.approx(
        6, rel=1e-3
    )
    page.get_by_role("tab", name="Sweep").click()
    page.get_by_role("button", name="Run sweep").click()
    page.locator(".sweep-plot .scatterlayer .trace").first.wait_for()
    assert len(pd.read_csv(io.BytesIO(download(page, "Sweep (CSV)")))) == 50
    assert download(page, "J–V figure (PNG)").startswith(b"\x89PNG")


@needs_chromium
def test_an_uploaded_device_reads_no_file_and_its_names_are_text(page):
    upload(page, ".device-upload", "own.yaml", DEVICE.replace("AM1.5G ", f"{ROOT / 'tests/samples/spectrum.csv'} "))
    page.locator("header").get_by_text("own.yaml, line 7: light.spectrum").wait_for()
    markup = "<img src=x onerror=document.title=1>"
    upload(
        page,
        ".device-upload",
        "own.yaml",
        DEVICE.replace("name: CdS/", f"name: {markup}").replace("name: absorber", f"name: {markup}"),
    )
    shows(page, efficiency("cdte-500nm"))
    assert markup in page.locator(".device-name").inner_text()
    assert (page.title(), page.locator("img[src=x]").count()) == ("ddsolar", 0)
