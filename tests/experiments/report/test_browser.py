"""The page in a real browser. Any console error, or request for anything but the page, fails a test."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(not BROWSER, reason="needs Chromium or Chrome on the PATH")
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=["--disable-gpu", "--disable-quic"])


@contextmanager
def opened(browser, run, width=1300):
    address, faults = run.report().as_uri(), []
    with browser.new_context(offline=True, viewport={"width": width, "height": 900}) as context:
        context.set_default_timeout(120_000)
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url != address and faults.append(request.url))
        page.goto(address)
        yield page
    assert faults == []


def test_the_slider_the_filters_and_an_agent_s_page(browser, two_buses):
    with opened(browser, two_buses) as page:
        for stop, time, prices, congested in ((4, "01:00", [0, 0], 0), (60, "15:00", [10, 50], 1)):
            page.locator("#slider").fill(str(stop))
            expect(page.locator("#moment")).to_have_text(f"2021-03-01 {time}")
            assert page.evaluate("document.getElementById('map').data.at(-1).marker.color") == prices
            expect(page.locator("#now tr", has_text="60 of 60 MW, shadow price$40.00")).to_have_count(
                congested
            )
        page.click("#play")
        expect(page.locator("#moment")).not_to_have_text("2021-03-01 15:00")
        page.click("#play")
        expect(page.locator("#dispatch .legendtext").nth(2)).to_have_text("<i>peat</i> $ $")

        area = page.locator("#prices .nsewdrag").first
        area.drag_to(
            area, source_position={"x": 300, "y": 99}, target_position={"x": 600, "y": 99}, force=True
        )
        spans = page.locator(".chart.tall").evaluate_all("charts => charts.map(x => x.layout.xaxis.range)")
        assert spans[0] == spans[1] and spans[0][0] > "2021-03-01 05"

        page.fill("#agent-search", "BREE")
        page.locator("#agents .list button:visible").click()
        shown = page.locator("#agents article:visible")
        expect(shown.locator(".profit tr").last).to_contain_text("$6,000")  # 12 hours of 50 MW at $10
        expect(shown.locator(".js-plotly-plot")).to_have_count(2)
        assert shown.locator(".chart").first.evaluate("chart => chart.data[0].y")[47:49] == [40, 50]

        rows = page.locator("#log tbody tr")
        page.get_by_label("Kind").select_option("prices_broadcast")
        expect(page.locator("#log-count")).to_have_text("1 to 15 of 96")
        page.click("#log-on")
        expect(rows.first).to_contain_text("03:45:00")
        page.fill("[name=since]", "2021-03-01T12:00")
        page.fill("[name=until]", "2021-03-01T12:30")
        expect(rows).to_have_count(3)
        page.click("#log-all")
        page.get_by_label("Kind").select_option("unit_returned")
        page.get_by_text("Why?").click()
        expect(rows).to_contain_text(["unit_tripped", "unit_returned"])


def test_awkward_names_stay_text_on_a_narrow_screen(browser, tape, awkward_names):
    with opened(browser, tape, width=380) as page:
        assert set(awkward_names) < set(page.locator(".list b").all_text_contents())
        for name in awkward_names[::4]:
            page.locator("#agents .list").get_by_text(name, exact=True).click()
            expect(page.locator("article:visible .name")).to_have_text(name)
            page.locator("article:visible").get_by_text("its events").click()
            expect(page.locator("#log-count")).to_contain_text(f"of {len(tape.events(agent=name))}")
            expect(page.locator("#log tbody tr").first).to_contain_text(name)
        page.get_by_label("Agent or fleet").select_option("fleet")
        page.get_by_label("Words").fill("FLEET-2")
        expect(page.locator("#log-count")).to_contain_text(f"of {len(tape.events(agent='fleet-2'))}")
        expect(page.locator("img, #map")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") == 380


def test_a_user_s_rule_stays_text_and_a_message_is_listed_for_its_recipients(browser, levied):
    with opened(browser, levied[0], width=380) as page:
        cells = page.locator("#rules tr", has_text="levy.py:Levy").locator("td")
        expect(cells).to_contain_text(
            ["<b>a'b</b>", "final", "96", '</script><img src="x">_da', "$0.00", "$14,400"]
        )
        page.get_by_label("Kind").select_option("message")
        for agent, messages in (("caller", 4), ("silent", 2), ("hearers", 2), ("hearers-2", 2), ("town", 0)):
            page.get_by_label("Agent or fleet").select_option(agent)
            expect(page.locator("#log tbody tr", has_text='note = "<i>hello</i>"')).to_have_count(messages)
        expect(page.locator("img")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") == 380
