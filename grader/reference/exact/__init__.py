"""Problems that can be solved and proved in fractions: linear, integer and convex quadratic ones."""
