"""The limits that docs/files.md states. Past one, that one student's work is refused."""

MEGABYTE = 2**20

FILE_BYTES = 50 * MEGABYTE
TEXT_BYTES = 5 * MEGABYTE  # of one student's text; a class table may be as large as any file
UNPACKED_BYTES = 200 * MEGABYTE  # all of one student's files, or the inside of one docx or xlsx
MARKUP_BYTES = 30 * MEGABYTE  # the XML of one document
DRAWN_BYTES = 40 * MEGABYTE  # the text and vector drawings of one PDF, inflated
FILES = 2_000  # of one student
NESTING = 4  # archives within archives
LINES = 50_000  # of one student's file
TABLE_ROWS = 200_000  # of a roster or a class table
COLUMNS = 500
CELLS = 5_000_000
PAGES = 100
LINE_LENGTH = 5_000  # a longer line is not read
READING_SECONDS = 100  # for one student's files
MEMORY_BYTES = 2_048 * MEGABYTE  # of the process that reads them
PICTURE_PIXELS = 50_000_000  # a larger picture is not read
PICTURE_SECONDS = 30  # of one core, for one picture
