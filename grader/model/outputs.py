"""The names in an output folder. `grade` writes them, and the intake knows not to take them for work."""

GRADEBOOK = "gradebook.xlsx"
RESULTS = "results.json"
INDEX = "index.html"
FEEDBACK = "feedback"
BACKUP = "backup"
