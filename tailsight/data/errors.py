"""What reading and preparing data can raise or warn of."""

from collections.abc import Sequence

from estimators.errors import InputError


class AmbiguityError(InputError):
    """The file has several readings. Setting the recipe's `field` to a choice settles it.

    `choices` holds the field's values, and `labels` says in words what each one means.
    """

    def __init__(self, cause: str, field: str, options: dict[str | bool, str]) -> None:
        self.cause = cause
        self.field = field
        self.choices = tuple(options)
        self.labels = tuple(options.values())
        remedies = " or ".join(
            f"to {choice!r} ({label})" if isinstance(choice, str) else f"({label})"
            for choice, label in options.items()
        )
        super().__init__(f"{cause} Set {field} {remedies}".rstrip() + ".")

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        options = dict(zip(self.choices, self.labels, strict=True))
        return type(self), (self.cause, self.field, options)


class ExpiredUpload(InputError):
    """No upload is stored under this key."""


class DownloadError(InputError):
    """A case study's file is not at hand. The message says which file to get."""


class DataWarning(UserWarning):
    """The values were read as written, but are probably not what should be analysed."""


def shown(text: str, width: int = 40) -> str:
    """Return a piece of a file, quoted and short enough for a message."""
    printable = "".join(c if c.isprintable() else " " for c in text[: 2 * width]).strip()
    return f"'{printable[: width - 1]}…'" if len(printable) > width else f"'{printable}'"


def listed(names: Sequence[str], limit: int = 12) -> str:
    more = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(shown(name) for name in names[:limit]) + more


def after_number(unit: str) -> str:
    """Return a unit as it follows a number. One such as 0.1 mm gets a multiplication sign."""
    return f"× {unit}" if unit[:1].isdigit() else unit


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
