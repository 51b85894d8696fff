"""The worker process that does long work for the pages. Nothing in here imports Streamlit."""
