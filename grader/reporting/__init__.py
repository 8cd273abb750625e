"""What people read: feedback pages, the gradebook, plots and the platforms' files."""
