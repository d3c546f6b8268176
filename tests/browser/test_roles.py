"""Changing what a column is taken for, in Chromium."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.test_own_data import START

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("browser")]


def test_a_click_changes_a_role(visit):
    app, x = visit(START), np.random.default_rng(0).lognormal(3, 1, 300).round(2)
    days = pd.date_range("2001", periods=300, freq="11D")
    table = pd.DataFrame({"when": days, "Loss (EUR)": x, "other": np.minimum(x, 90), "top": 90})
    app.upload("claims.csv", table.to_csv(index=False).encode())
    heads = app.page.locator("#applications-preview thead td")

    def give(at, role):
        heads.nth(at).locator("summary").click()
        heads.nth(at).get_by_role("button", name=role, exact=True).click()
        expect(heads.nth(at).locator("summary")).to_contain_text(role)

    expect(heads.locator("summary")).to_contain_text(["date", "values", "unused", "unused"])
    expect(heads.nth(1).locator("small")).to_have_text("EUR")
    expect(app.page.locator("#applications-column")).to_be_hidden()
    give(2, "values")
    give(3, "limit")
    app.expect_address("limit_column=top")
    expect(app.page.locator("#applications-facts")).to_contain_text(f"Censored{np.sum(x >= 90)}")
    give(0, "unused")
    expect(app.page.locator("#applications-facts")).not_to_contain_text("Years")
