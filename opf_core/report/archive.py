"""The result files as one download."""

import io
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING
from zipfile import ZIP_DEFLATED, ZipFile

from opf_core.report.files import write_results
from opf_core.study.drafts import explaining_write_errors

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult


def results_zip(result: "StudyResult") -> bytes:
    """What `write_results` writes. Compression is light, because a year of a large network is much text."""
    content = io.BytesIO()
    with (
        explaining_write_errors("a temporary folder"),
        TemporaryDirectory() as folder,
        ZipFile(content, "w", ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        write_results(result, folder)
        for path in sorted(Path(folder).rglob("*.*")):
            archive.write(path, path.relative_to(folder))
    return content.getvalue()
