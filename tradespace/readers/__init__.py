"""Users' files as text and as tables. One reader serves every table."""
