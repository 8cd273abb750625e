"""The one extractor: from lines and rows to each method's run.

Reading and deciding are kept apart. `listings` and `layout` put the lines in order; `sections` walks them
and files every labelled value and table under its method, as evidence; `answers` then weighs that evidence,
and refuses where two readings disagree. Nothing here knows the optimum, so it cannot favour a reading.
"""
