"""A fit in the P-P plot is that fit, and a true model lies on the diagonal."""

import numpy as np
import pytest
from scipy.stats import genpareto

import tailsight as ts
from tailsight.data import save_upload
from tests.product.test_panes import settled, text_of

EXACT = genpareto.isf(np.arange(1, 3001) / 3001, 0.3, scale=2)


def drawn(**view):
    scene = settled(show="estimators", hill_rhos=[], **{"methods": ["ml"]} | view)
    return scene, scene.plots["pp"]


@pytest.mark.parametrize("click", [{}, {"pp_method": "ml", "pp_k": 900}])
@pytest.mark.parametrize(("base", "shift"), [("gpd", 0), ("gpd", 50), ("pareto", 2 / 0.3)])
def test_a_true_model_lies_on_the_diagonal(click, base, shift):
    key = save_upload("\n".join(map(str, EXACT + shift)).encode(), "a.csv")
    for points in drawn(source="upload", upload=key, base=base, **click)[1].curves:
        np.testing.assert_allclose(points.y[5:], points.x[5:], rtol=0.04, atol=0.04)


def test_a_clicked_fit_with_an_endpoint_is_drawn_as_that_fit():
    levels = np.sort(ts.dataset("port-pirie").values)[::-1]
    xi, _, sigma = genpareto.fit(levels[:40] - levels[40], floc=0)
    scene, figure = drawn(source="port-pirie", pp_method="ml", pp_k=40)
    fitted = 40 / 65 * genpareto.sf(levels[:40], xi, levels[40], sigma)
    np.testing.assert_allclose(figure.curves[0].y[:40], -np.log(fitted), rtol=2e-3)
    assert "impossible" not in figure.note
    assert "Use GPD-ML at k = 40" in text_of(scene, "offer")


def test_a_bias_reduced_fit_is_drawn_with_its_whole_model():
    view = {"source": "nidd-flow", "base": "pareto", "rho": -1, "pp_method": "extended", "pp_k": 90}
    own = drawn(**view, methods=["extended"])[1].curves[-1]
    floods = ts.dataset("nidd-flow")
    fit = ts.estimate(floods, "extended", "pareto", k=90, rho=-1)
    u = (np.sort(floods.values)[::-1][:90] / fit.threshold) ** (-1 / fit.xi)
    np.testing.assert_allclose(own.y, -np.log(90 / 154 * (u + fit.delta * u * (u - 1))))
    assert own.name == "Ep⁺ at k = 90"
    assert not drawn(**view)[0].props["applications-offer"]["children"]  # its curve is not shown


def test_a_typed_theta_starts_from_zero_as_in_the_paper():
    points = drawn(source="nidd-flow", pp_xi=0.2, pp_sigma=30)[1].curves[0]
    floods = np.sort(ts.dataset("nidd-flow").values)[::-1]
    np.testing.assert_allclose(points.y, -genpareto.logsf(floods, 0.2, scale=30))


def test_a_caption_says_when_rho_was_estimated():
    view = {"source": "nidd-flow", "base": "pareto", "methods": ["extended"]}
    for rho in "estimated", -1:
        caption = drawn(**view, rho=rho)[0].plots["xi"].settings
        assert ("Estimated from the data: ρ." in caption) == (rho == "estimated")
