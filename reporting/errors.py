class CashoutError(Exception):
    """A refusal whose message is fit to show to a user as it stands."""
