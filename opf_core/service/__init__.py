"""Jobs, the store of their results, and workspaces: all that a front end needs, without Streamlit."""
