"""One data set in three panes: the data, the answer, and the estimators against k."""
