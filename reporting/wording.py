def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or f'{noun}s'}"


def plain_pounds(amount: float) -> str:
    """For notices and email, where a hyphen is safer than the minus sign that pages use."""
    return f"{'-' * (amount < 0)}£{abs(amount):,.2f}"
