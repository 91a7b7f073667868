"""Numbers as they are written for people."""


def significant(value: float, figures: int = 3) -> float:
    return float(f"{value:.{figures}g}")
