// py/modsys.c includes this, and the source distribution lacks it.
