"""Arguments about the whole feasible set: convexity, interval branch and bound, curves to infinity."""
