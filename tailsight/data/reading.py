import io

import pandas as pd

from tailsight.data.series import Data


def load_table(content, name, recipe=None):
    return pd.read_csv(io.BytesIO(content))


def prepare(table, recipe):
    return Data(table[recipe.column].to_numpy(float), column=recipe.column, years=recipe.years)
