"""What can be said about one fit, as bits. `estimators.status` puts them into words."""

TOO_FEW = 1
MOSTLY_TIED = 2
NO_MAXIMUM = 4
NO_START = 8
NO_PILOT = 16
ALL_CENSORED = 512
FAILED = TOO_FEW | MOSTLY_TIED | NO_MAXIMUM | NO_START | NO_PILOT | ALL_CENSORED

DELTA_AT_BOUND = 32
ROUND_LIMIT = 64
EMPTY_FIRST_BIN = 128
TIED = 256
