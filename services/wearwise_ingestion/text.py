"""Making a sender's names safe to show."""


def printable(text: str) -> str:
    """The text, with a question mark for each control character."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else "?" for character in text)
