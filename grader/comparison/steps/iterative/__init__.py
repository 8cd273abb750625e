"""What the checks of the iterative methods share, from line searches to flexible tolerance.

Each row is held against the student's own row before it, so right work after a slip keeps its credit.
"""
