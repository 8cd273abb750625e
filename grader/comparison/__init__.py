"""A submission against the reference: verdicts, findings and convergence."""
