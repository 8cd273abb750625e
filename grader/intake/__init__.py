"""The class: each student's files, whose work they are, which attempt counts and how late it is."""
