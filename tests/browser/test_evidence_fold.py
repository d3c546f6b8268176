"""The fold of evidence is a setting: opening it starts the work, and links keep it."""

import pytest
from playwright.sync_api import expect

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("browser")]


def test_opening_and_closing_go_into_the_link(visit):
    app = visit("?v=1&tab=applications&source=port-pirie")
    summary, checks = map(app.page.locator, ("#applications-evidence > summary", "text=p-value"))
    summary.click()
    app.expect_address("evidence=1")
    expect(checks).to_be_visible()
    summary.click()
    app.expect_address("evidence=1", present=False)
    app.page.go_back()
    expect(checks).to_be_visible()
