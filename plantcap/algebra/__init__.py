"""What exact arithmetic can prove about an estimator, for every N at once."""
