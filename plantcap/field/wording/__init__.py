"""An answer's values as sentences, once, for the terminal, the notebooks and the report page."""
