"""What the estimators and the answer are."""
