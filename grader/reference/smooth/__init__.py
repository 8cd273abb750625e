"""Any other smooth problem: search in floats, refine to many digits, find a closed form, then prove."""
