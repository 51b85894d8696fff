"""The result files: summary.json, and a folder of CSV tables for the baseline and for each plan."""

from opf_core.report.csv_tables import spreadsheet_text, write_table, write_with_text
from opf_core.report.files.folder import write_results
from opf_core.report.files.summary import notes_of, summary_of

__all__ = ["notes_of", "spreadsheet_text", "summary_of", "write_results", "write_table", "write_with_text"]
