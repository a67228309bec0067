from reporting.config.settings.environment import whole_number

# With neither set, nothing is ever removed.
KEEP_RAW_DAYS = whole_number("CASHOUT_KEEP_RAW_DAYS", 0) or None
KEEP_INDICATIVE_DAYS = whole_number("CASHOUT_KEEP_INDICATIVE_DAYS", 0) or None
