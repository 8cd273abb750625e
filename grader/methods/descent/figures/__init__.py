"""The simplices of a reference run, drawn."""
