"""Result files, charts and the PDF."""
