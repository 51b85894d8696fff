"""The answers to connection requests, in sentences, tables and charts."""
