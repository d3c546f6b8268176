"""Estimated laws, kept as tables of quantiles."""
