"""Tables for the progress of imports."""
