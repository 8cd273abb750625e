"""The self-check page: the engine of `grader check` behind a form."""
