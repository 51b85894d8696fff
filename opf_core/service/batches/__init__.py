"""A folder of studies, run into one ranked table."""
