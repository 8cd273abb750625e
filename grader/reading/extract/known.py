"""Every installed method, for the parts of the extractor that are not given the lab."""

from grader.methods import installed

METHODS = installed()
