"""The jobs that the command line, the web page and the Python API share, from files in to files out."""
