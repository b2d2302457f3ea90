"""Tables for prices."""
