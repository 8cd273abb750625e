"""What the checks of the linear, integer and 0-1 methods share.

A student's row is never compared with the reference run. It is tested against the method's definition, in
exact fractions, from the student's own earlier rows. So every valid choice passes, and so does right work
after a slip.
"""
