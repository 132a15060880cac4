"""The page in a real browser."""

import shutil

import pytest

from tests.report.outcomes import AWKWARD

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
CLIPPED = """[...document.querySelectorAll(".scroll")]
    .filter(box => box.firstElementChild.offsetWidth > box.clientWidth).map(box => box.ariaLabel)"""


@pytest.mark.skipif(not CHROMIUM, reason="chromium is not on the PATH")
def test_the_page_works_alone_at_desktop_and_phone_width(folder, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    alone = shutil.copy(folder / "report.html", tmp_path / "alone.html")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=OFFLINE, timeout=120_000)
        page = browser.new_page()
        page.set_default_timeout(120_000)
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda message: errors.append(message.text))
        page.goto(alone.as_uri())
        check_content(page)
        assert page.locator("#table_07 .averages").first.is_visible()
        assert not page.locator("#table_07 .singles table").first.is_visible()
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        # A scrollbar takes 15 pixels of the window.
        page.set_viewport_size({"width": 1265, "height": 800})
        assert page.evaluate(CLIPPED) == []
        for width in (1280, 375):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        check_sorting(page)
        browser.close()
    assert [url for url in requests if not url.startswith("data:")] == [alone.as_uri()]
    assert not errors


def check_content(page):
    sections = page.locator("h2").all_text_contents()
    assert sections == [
        *("What we found", "Verdicts", "Tables", "Runs by experiment"),
        *("Figures", "Failures", "How it was run"),
    ]
    assert page.locator(".findings li").count() == 5
    assert page.locator("h1").text_content() == AWKWARD[1]
    assert "Benders <b>wins</b>" in page.locator(".claims").text_content()
    assert "9 of 12 runs" in page.locator(".notice").first.text_content()
    assert "highspy 1.16" in page.locator("#section-conditions").text_content()
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4


def check_sorting(page):
    heading = page.locator("#table_05").get_by_role("button", name="ours")
    times = page.locator("#table_05 .rows td:nth-child(2)")
    heading.click()
    assert times.all_text_contents() == ["-2.0", "0.0", "9.0", "10.0", ""]
    heading.press("Enter")
    assert times.all_text_contents() == ["10.0", "9.0", "0.0", "-2.0", ""]
    assert page.locator("#table_05 tbody tr").first.text_content().startswith("Average")
