"""The time from a move of a slider to the redrawn curve, in headless Chromium.

python -m benchmarks.explorer
"""

import numpy as np

from benchmarks.browser import LAPTOP, chromium, explorer

_WATCH = """() => {
    window.delays = [];
    document.addEventListener('keydown', () => { window.moved = performance.now() }, true);
    document.querySelector('.jv-plot').on('plotly_afterplot', () => requestAnimationFrame(() => {
        if (window.moved) window.delays.push(performance.now() - window.moved);
        window.moved = null;
    }));
}"""


def main() -> None:
    with explorer("cdte-1100nm") as port, chromium() as browser:
        page = browser.new_page(viewport=LAPTOP)
        page.goto(f"http://127.0.0.1:{port}")
        page.locator(".losses-plot .barlayer .trace").wait_for()
        page.evaluate(_WATCH)
        page.locator('[data-path="absorber.thickness"] .q-slider [tabindex="0"]').focus()
        for done in range(30):
            page.keyboard.press("ArrowLeft")
            page.wait_for_function(f"window.delays.length > {done}")
            page.wait_for_timeout(700)
        median, slow = np.percentile(page.evaluate("window.delays"), [50, 90])
    print(f"Slider to both curves redrawn: median {median:.0f} ms, 90th percentile {slow:.0f} ms")


if __name__ == "__main__":
    main()
