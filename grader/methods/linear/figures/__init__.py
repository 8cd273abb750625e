"""Forms, tableaux and polygons of a reference run, drawn."""
