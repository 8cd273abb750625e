"""Any file, reduced to lines, cells and pictures. Nothing here knows a lab or a method."""
