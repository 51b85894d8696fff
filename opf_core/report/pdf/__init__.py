"""The PDF report. `chapters` says what is in it, and `report.typ` how it looks."""

from opf_core.report.pdf.document import pdf_bytes, typeset, write_pdf

__all__ = ["pdf_bytes", "typeset", "write_pdf"]
