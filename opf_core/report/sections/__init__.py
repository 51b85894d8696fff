"""What each analysis says in the PDF, the result files and the terminal: a `Section` each, named in `ANALYSES`."""

from opf_core.report.sections.base import Brief, File, Numbers, Section, section_of, section_type, sections_of

__all__ = ["Brief", "File", "Numbers", "Section", "section_of", "section_type", "sections_of"]
