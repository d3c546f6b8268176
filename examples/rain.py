"""Find the 100-year daily rainfall, and check it against the annual maxima.

Run it with `python examples/rain.py`. It writes rain.html in the working folder.
"""

import pandas as pd

import tailsight as ts

# Any Series with dates will do. This record has none of its own, but starts in 1914.
totals = ts.dataset("english-rain").values
rain = pd.Series(totals, pd.date_range("1914-01-01", periods=len(totals)), name="Rain (mm)")

answer = ts.analyse(rain, year_start=10)  # water years, from October
print(*answer.assumptions, sep="\n")
print("The 100-year rainfall:", answer.return_level(100))
print("The chance of more than 80 mm in a year:", answer.annual_exceedance_probability(80))

# The classical method uses one value a year, and should agree within its interval.
print("By the GEV:", answer.annual_maxima.likelihood.return_level(100))

answer.plot(period=100).write_html("rain.html")  # in a notebook, answer.plot() shows it
