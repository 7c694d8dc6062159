"""The sensitivity report, as text, a web page, CSV or an Excel workbook."""

from ipsens_widgets.reports.report import Report

__all__ = ["Report"]
