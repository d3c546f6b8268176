"""Messages that point to a setting. The library names its keyword, and the page has its control."""

from typing import Self


class Hint(str):
    """Reads as `sentence (setting: name). after`, and keeps the parts for other front ends."""

    sentence: str
    setting: str
    after: str

    def __new__(cls, sentence: str, setting: str, after: str = "") -> Self:
        hint = super().__new__(cls, f"{sentence} (setting: {setting}). {after}".rstrip())
        hint.sentence, hint.setting, hint.after = sentence, setting, after
        return hint

    def __reduce__(self) -> tuple[type, tuple[str, ...]]:
        return type(self), (self.sentence, self.setting, self.after)


def plain(message: str) -> str:
    """Return a message without the keyword of its setting."""
    if isinstance(message, Hint):
        return f"{message.sentence}. {message.after}".rstrip()
    return message


def message_of(error: Exception) -> str:
    """Return an error's message, which stays a hint if it is one."""
    return error.args[0] if error.args and isinstance(error.args[0], Hint) else str(error)
