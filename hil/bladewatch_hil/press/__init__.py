"""The virtual press: physics with a hidden true edge. It shares no formula's code with the product."""
