"""Field data: reading a study, checking its assumptions and choosing what to report."""
