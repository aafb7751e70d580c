"""Figures and names as an operator reads them, in the terminal and on the dashboard."""


def spoken(name: str) -> str:
    """`drain_pump` as `drain pump`, and `control_board/relay` as `control board: relay`."""
    return name.replace("_", " ").replace("/", ": ")


def money(amount: float, currency: str, decimals: int = 0) -> str:
    """A symbol goes before the figure, and a code or a word after it."""
    figure = f"{abs(amount):,.{decimals}f}"
    sign = "−" if round(amount, decimals) < 0 else ""
    return f"{sign}{figure} {currency}" if currency[-1:].isalpha() else f"{sign}{currency}{figure}"


def percent(share: float) -> str:
    """What is neither impossible nor certain is never shown as 0% or 100%."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
