"""The roadmap in sentences, tables and charts. They are plain text: whoever shows them escapes them."""
