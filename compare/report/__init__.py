"""Tables, figures and the report page, drawn from stored results alone."""
