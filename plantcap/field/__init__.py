"""From a study's data to an answer: checks, estimators, the recommendation, and their words."""
