"""What a reviewer asks of a figure: its parameters, its sensitivity, and checks of the record."""
