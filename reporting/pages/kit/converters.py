from datetime import date

from reporting.dates import parse_settlement_date


class DateConverter:
    regex = r"\d{4}-\d{2}-\d{2}"

    def to_python(self, value: str) -> date:
        return parse_settlement_date(value)

    def to_url(self, value: date | str) -> str:
        return str(value)
