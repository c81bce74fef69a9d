"""Array routines that several stages use."""
