from reporting.notices.admin import cases, records

__all__ = ["cases", "records"]
