"""The year-by-year screening of every scenario: what grows, and what breaks first."""
