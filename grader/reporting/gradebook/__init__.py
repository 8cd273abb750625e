"""gradebook.xlsx: writing it, and reading back what the instructor typed into it."""
